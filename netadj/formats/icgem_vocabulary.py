"""What netadj makes of each keyword and record of an ICGEM file, versions 1.0 and 2.0."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, without_effect

_DESCRIBES = without_effect("it describes the field")

ICGEM = Vocabulary(
    "ICGEM",
    {
        "product_type": obeyed("GRAVITY_FIELD", otherwise="it is no gravity field"),
        "body": obeyed("EARTH", otherwise="the field must be the Earth's"),
        "modelname": _DESCRIBES,
        "product_name": _DESCRIBES,
        "generating_institute": _DESCRIBES,
        "earth_gravity_constant": obeyed(),
        "radius": obeyed(),
        "max_degree": obeyed(),
        "errors": without_effect("the sigmas of the coefficients are not used"),
        "tide_system": obeyed(
            "ZERO_TIDE",
            "TIDE_FREE",
            "MEAN_TIDE",
            otherwise="the field is taken as tide-free, and C20 is 4e-9 off if it is zero-tide",
        ),
        "norm": obeyed(
            "FULLY_NORMALIZED",
            "NORMALIZED",
            "UNNORMALIZED",
            otherwise="the coefficients must be fully_normalized or unnormalized",
        ),
        "format": obeyed("ICGEM1.0", "ICGEM2.0", otherwise="it is read as icgem1.0"),
        "key": without_effect("it gives the titles of the columns"),
        # Records.
        **dict.fromkeys(("gfc", "gfct", "trnd", "dot", "acos", "asin"), obeyed()),
    },
)
