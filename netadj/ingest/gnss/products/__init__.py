"""The files of input.products: a task reads each, and together they give a day's sky."""

from netadj.ingest.gnss.products.reading import read_product
from netadj.ingest.gnss.products.records import Product
from netadj.ingest.gnss.products.sky import sky_of

__all__ = ["Product", "read_product", "sky_of"]
