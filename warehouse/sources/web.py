"""HTTP: conditional requests, throttling, and redirects that take no secret along."""

import filecmp
import json
import logging
import time
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import httpx

from warehouse.sources.remote import NotWholeError, RemoteFile, Request

MAX_REDIRECTS = 10
MAX_WAITS = 5
FIRST_WAIT_S = 1.0
# Socrata answers 202 while it prepares a result.
ASK_AGAIN = (202, 429)
PASSING = (*ASK_AGAIN, 408, 425)
# These log every address, and every header of a response.
LIBRARY_LOGGERS = ("httpx", "httpcore.http11")


def web_files(request: Request) -> Iterator[RemoteFile]:
    """Offer the one file at the source's address."""
    with web_session(request) as web:
        name = unquote(request.address.rstrip("/").rpartition("/")[2]).replace("/", "_")
        yield RemoteFile(name, request.address, partial(web.download, request.url, request.address))


@contextmanager
def web_session(request: Request) -> Iterator["Web"]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    for name in LIBRARY_LOGGERS:
        logging.getLogger(name).addFilter(drop)
    try:
        with httpx.Client(headers={"User-Agent": f"railbalance/{version('railbalance')}"}) as client:
            yield Web(request, client)
    finally:
        for name in LIBRARY_LOGGERS:
            logging.getLogger(name).removeFilter(drop)


class Web:
    """A source's HTTP client. Each method takes the address to ask, and the one to show in messages."""

    def __init__(self, request: Request, client: httpx.Client) -> None:
        self._request, self._client = request, client
        self._home = self._parsed(request.url, request.address)
        self._headers = {name: request.secrets.fill(value) for name, value in request.source.headers.items()}
        if self._home.userinfo:
            login = b64encode(f"{self._home.username}:{self._home.password}".encode()).decode()
            request.secrets.remember(login)
            self._headers["Authorization"] = f"Basic {login}"

    def under_home(self, path: str, parameters: Mapping[str, str | int]) -> str:
        """Return the address of an API call on the portal."""
        url = self._home.copy_with(path=self._home.path.rstrip("/") + path)
        return str(url.copy_merge_params(parameters))

    def download(self, url: str, shown: str, target: Path, held_version: str) -> str | None:
        """Write the file and return its version, or return None if it is still `held_version`."""
        with self.get(url, shown, json.loads(held_version or "{}")) as response:
            if response.status_code == 304:
                return None
            self._request.write(response.iter_bytes(), target)
        if not ("Content-Length" in response.headers or "Transfer-Encoding" in response.headers):
            # Such an answer ends when the connection closes, so only a second copy can show a cut.
            second = target.with_name(f"{target.name}-again")
            try:
                with self.get(url, shown) as again:
                    self._request.write(again.iter_bytes(), second)
                if not filecmp.cmp(target, second, shallow=False):
                    raise NotWholeError(f"{shown} states no length, and two downloads of it differ.")
            finally:
                second.unlink(missing_ok=True)
        conditions = _conditions_of(response)
        return json.dumps(conditions) if conditions else ""

    def json(self, url: str, shown: str) -> tuple[Any, httpx.Response]:
        """Return an API's answer, and the response that held it."""
        with self.get(url, shown) as response:
            try:
                return json.loads(response.read()), response
            except ValueError:
                raise NotWholeError(f"{shown} answered with a page that is not JSON.") from None

    @contextmanager
    def get(
        self, url: str, shown: str, conditions: Mapping[str, str] | None = None
    ) -> Iterator[httpx.Response]:
        """Open a good response. A fault, also one while its body is read, becomes one of our errors."""
        try:
            with closing(self._answer(self._parsed(url, shown), shown, conditions or {})) as response:
                if response.status_code != 200 and not (response.status_code == 304 and conditions):
                    raise self._failure(response, shown)
                yield response
        except httpx.TimeoutException:
            self._request.seconds_left()
            raise TimeoutError(f"{shown} has stopped answering.") from None
        except (httpx.LocalProtocolError, UnicodeEncodeError):
            what = "A header has a character that HTTP does not allow."
            raise self._request.refusal(what, "Correct it, or its secret.") from None
        except httpx.ConnectError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                mend = "If your own authority signed it, set SSL_CERT_FILE."
                raise self._request.refusal(f"The certificate of {shown} is not trusted.", mend) from None
            raise ConnectionError(f"{shown} cannot be reached ({error}).") from None
        except httpx.RequestError as error:
            raise ConnectionError(f"The download of {shown} broke off ({error}).") from None

    def _answer(self, url: httpx.URL, shown: str, conditions: Mapping[str, str]) -> httpx.Response:
        """Wait here when the server asks for it, because a new try would start again from the first page."""
        for waits in range(MAX_WAITS):
            response = self._follow(url, shown, conditions)
            asked_s = _retry_after_s(response)
            if not (response.status_code in ASK_AGAIN or (response.status_code == 503 and asked_s)):
                return response
            wait_s = FIRST_WAIT_S * 2**waits if asked_s is None else asked_s
            if wait_s >= self._request.seconds_left():
                return response
            response.close()
            time.sleep(wait_s)
        return self._follow(url, shown, conditions)

    def _follow(self, url: httpx.URL, shown: str, conditions: Mapping[str, str]) -> httpx.Response:
        """Follow redirects by hand: httpx would carry every header but `Authorization` to another host."""
        secrets = self._request.secrets
        for _ in range(MAX_REDIRECTS + 1):
            at_home = is_same_site(self._home, url)
            if not at_home and secrets.hide(str(url)) != str(url):
                what = f"{shown} leads to another host, in an address that holds a secret."
                raise self._request.refusal(what, "If you trust that host, give its address as the `url`.")
            headers = {**(self._headers if at_home else {}), **conditions}
            ask = self._client.build_request(
                "GET", url.copy_with(userinfo=b""), headers=headers, timeout=self._request.patience_s()
            )
            if not at_home and url.host == self._home.host:
                ask.headers.pop("Cookie", None)  # Cookies do not tell ports apart.
            response = self._client.send(ask, stream=True)
            if not response.has_redirect_location:
                return response
            response.close()
            url = self._parsed(str(url.join(response.headers["Location"])), f"The redirect of {shown}")
        raise self._request.refusal(f"{shown} redirects without end.", "Check the address and the login.")

    def _parsed(self, url: str, shown: str) -> httpx.URL:
        with suppress(httpx.InvalidURL):
            if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host:
                return parsed
        raise self._request.refusal(f"{shown} is not a web address.", "Check the source.")

    def _failure(self, response: httpx.Response, shown: str) -> Exception:
        status = response.status_code
        what = f"{shown} answered with status {status}{_stated_cause(response)}."
        if status in (404, 410, 204):
            return self._request.not_there(what)
        if status in PASSING or status >= 500 or status == 206:
            return ConnectionError(what)
        mend = "Check the credentials and their rights." if status in (401, 403) else "Check the source."
        return self._request.refusal(what, mend)


def is_same_site(home: httpx.URL, url: httpx.URL) -> bool:
    """Return whether `url` may have the secrets of `home`: the same origin, or its step up to HTTPS."""
    steps_up = (home.scheme, url.scheme, home.port, url.port) == ("http", "https", None, None)
    return url.host == home.host and (steps_up or (url.scheme, url.port) == (home.scheme, home.port))


def _conditions_of(response: httpx.Response) -> dict[str, str]:
    """Return the headers that ask for the same thing only if it has changed."""
    if tag := response.headers.get("ETag"):
        return {"If-None-Match": tag}
    return {"If-Modified-Since": response.headers["Last-Modified"]} if is_settled(response) else {}


def is_settled(response: httpx.Response) -> bool:
    """Return whether `Last-Modified` will show any later change. Within its own second it would not."""
    modified, sent = (_moment(response.headers.get(name, "")) for name in ("Last-Modified", "Date"))
    return bool(modified and sent and modified < sent)


def _retry_after_s(response: httpx.Response) -> float | None:
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    moment = _moment(text)
    return max(0.0, (moment - datetime.now(UTC)).total_seconds()) if moment else None


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def _stated_cause(response: httpx.Response) -> str:
    """Socrata explains an error under `message`, and CKAN under `error.message`."""
    with suppress(ValueError, KeyError, TypeError, AttributeError, httpx.HTTPError):
        answer = json.loads(next(response.iter_bytes(65536), b""))
        return f" ({answer.get('message') or answer['error']['message']})"
    return ""
