"""Requests to an object store, through obstore: retries, requests side by side, and errors that hold no secret.

Keys are never arguments. obstore reads them from the environment of the process that makes the request.
"""

import os
import random
import re
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from rpvolume.errors import BucketError, needing_extra

Item = TypeVar("Item")
Result = TypeVar("Result")

RETRY_SECONDS = 10.0
"""How long a request is tried again, counted from its first failure. Each try has obstore's own 30 s."""
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 1.0
_REQUESTS_AT_ONCE = 48
_PREFIXES = ("AWS_", "AZURE_", "GOOGLE_")
_SOURCES_OF_KEYS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_SKIP_SIGNATURE",
)
_HOW_TO_GIVE_KEYS = (
    "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_SKIP_SIGNATURE=true for a public bucket. "
    "AWS_PROFILE and ~/.aws are not read."
)
_PASSING_STATUSES = (408, 409, 429)
_ASKING_FOR_A_ROLE = re.compile(r"/latest/(api/token|meta-data)")
_WRONG_REGION = re.compile(r"without LOCATION|PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraint")


class ShortReply(Exception):
    """A reply had fewer bytes than were asked for."""


class ConditionFailed(Exception):
    """An object was not absent, or did not have the ETag, as a request demanded."""


@cache
def _store(root: str, environment: tuple[tuple[str, str], ...], process: int) -> Any:
    """Return the client of a bucket. Another environment or a forked process gets a new one."""
    stores = needing_extra("obstore.store", "s3", root)
    if _lacks_keys(root) and os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true":
        # obstore ignores that variable, and would ask the instance's metadata address all the same.
        raise BucketError(f"No keys are set for {root}. {_HOW_TO_GIVE_KEYS}")
    # obstore does not repeat a conditional write or a short reply, so `request` makes all the retries.
    # Any `client_options` would take the place of those in the environment, such as AWS_ALLOW_HTTP and AWS_TIMEOUT.
    try:
        return stores.from_url(root, retry_config={"max_retries": 0})
    except needing_extra("obstore.exceptions", "s3", root).BaseError:
        raise BucketError(
            f"The environment's settings for {root} are wrong or incomplete. {_HOW_TO_GIVE_KEYS}"
        ) from None


def _lacks_keys(root: str) -> bool:
    return root.startswith("s3:") and not any(map(os.environ.get, _SOURCES_OF_KEYS))


def request(root: str, key: str, action: Callable[[Any], Result], *, retries: bool = True) -> Result:
    """Make a request, and repeat it with exponential backoff while its fault may pass.

    Args:
        root: The bucket's URL.
        key: The object's key, for messages.
        action: Makes the request on an obstore store, and reads the whole reply.
        retries: Whether to try more than once.

    Returns:
        What the action returns.

    Raises:
        FileNotFoundError: There is no such object.
        ConditionFailed: The request's condition does not hold.
        BucketError: Any other fault.
    """
    errors = needing_extra("obstore.exceptions", "s3", root)
    environment = tuple(pair for pair in os.environ.items() if pair[0].startswith(_PREFIXES))
    url = f"{root}/{key}"
    pause, deadline = _FIRST_PAUSE_SECONDS, None
    while True:
        try:
            return action(_store(root, environment, os.getpid()))
        except (errors.AlreadyExistsError, errors.PreconditionError):
            raise ConditionFailed(url) from None
        except (errors.BaseError, FileNotFoundError, ShortReply) as error:
            reply = f"{type(error).__name__}: {error}"
        # The reply can quote the keys, so it is neither shown nor chained to the error.
        if reply.startswith(("FileNotFound", "NotFound")) and "NoSuchBucket" not in reply:
            raise FileNotFoundError(2, "there is no such object", url)
        cause, may_pass = _diagnosis(root, reply)
        deadline = deadline or time.monotonic() + RETRY_SECONDS
        if not (may_pass and retries) or time.monotonic() + pause > deadline:
            raise BucketError(f"{url} cannot be reached: {cause}")
        time.sleep(pause * random.uniform(0.5, 1))
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


def _diagnosis(root: str, reply: str) -> tuple[str, bool]:
    """Return the cause of a failed request with its remedy, and whether another try may succeed."""
    match = re.search(r"status code: (\d{3})", reply)
    status = int(match[1]) if match else 0
    named = re.search(r"<Code>([A-Za-z]+)</Code>", reply)
    answer = " ".join(filter(None, (f"status {status}" if status else "", named and named[1])))
    if "NoSuchBucket" in reply:
        return f"the bucket {root} does not exist.", False
    if _WRONG_REGION.search(reply) or status in (301, 307):
        return "the bucket lies in another region. Set AWS_REGION to its own.", False
    is_refused = reply.startswith(("PermissionDenied", "Unauthenticated")) or status in (401, 403)
    if _lacks_keys(root) and (is_refused or _ASKING_FOR_A_ROLE.search(reply)):
        return f"no keys are set, and this machine has no role that gives access. {_HOW_TO_GIVE_KEYS}", not is_refused
    if is_refused:
        return "access is refused. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and what they may do.", False
    if "BadScheme" in reply:
        return "its endpoint is not encrypted. Use https in AWS_ENDPOINT_URL, or set AWS_ALLOW_HTTP=true.", False
    if status >= 500 or status in _PASSING_STATUSES or "RequestTimeout" in reply:
        return f"the server kept answering with {answer} for {RETRY_SECONDS:g} s. Try again later.", True
    if status:
        return f"the server rejects the request with {answer}. Check AWS_REGION and any AWS_SESSION_TOKEN.", False
    return "the endpoint does not answer, or its replies break off. Check AWS_ENDPOINT_URL and the network.", True


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_REQUESTS_AT_ONCE, "rpvolume-request")


def in_background(function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """Start a function that makes requests one after another. It must not itself wait for others in the background."""
    return _pool(os.getpid()).submit(function, *arguments)


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return a function's result for each item, with their requests overlapping. It runs as in `in_background`."""
    return list(_pool(os.getpid()).map(function, items))
