"""A Zarr store on S3-compatible storage, and its failures in plain words."""

import os

from zarr.abc.store import Store as ZarrStore
from zarr.storage import ObjectStore

from netadj.errors import InputError, StoreError


def open_s3(url: str) -> ZarrStore:
    """Credentials, region and endpoint come from the AWS_* variables of each process."""
    try:
        from obstore.store import S3Store
    except ImportError:
        raise InputError("an S3 store needs obstore: pip install 'netadj[s3]'") from None
    no_lookup = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
    if no_lookup and not {"AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE"} & os.environ.keys():
        raise StoreError(
            f"no credentials for {url}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
        )
    endpoint = os.environ.get("AWS_ENDPOINT_URL", os.environ.get("AWS_ENDPOINT", ""))
    plain = endpoint.startswith("http://")
    return ObjectStore(S3Store.from_url(url, client_options={"allow_http": plain}))


def s3_cause(error: Exception) -> str:
    return str(error).split("\n")[0]
