"""A route: its path, its checked parameters and its replies. The OpenAPI description is made from these."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar
from urllib.parse import quote, urlencode

from flask import Response, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from werkzeug.exceptions import BadRequest

from georisk.io.wording import checked_language
from georisk.runtime.language import ENGLISH, languages

JSON = "application/json"
GEOJSON = "application/geo+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.1"
Schema = dict[str, Any]


class Query(BaseModel):
    """The parameters of a path and of its query string. Unknown ones are ignored, unless it is `strict`."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)
    strict: ClassVar[bool] = False


class Spoken(Query):
    language: Annotated[str, AfterValidator(checked_language)] = Field(
        default=ENGLISH,
        description="Of words and of figures in words. Keys stay in English.",
        json_schema_extra={"enum": [*languages()]},
    )


@dataclass(frozen=True)
class Route:
    """`view` takes the site and the query, and gives a response, or data to send as the first type in `replies`."""

    path: str
    view: Callable[[Any, Any], Any]
    replies: Mapping[str, Schema]
    query: type[Query] = Query
    body: Schema | None = None
    errors: Mapping[str, Schema] = field(default_factory=dict)

    @property
    def method(self) -> str:
        return "POST" if self.body else "GET"

    @property
    def rule(self) -> str:
        """As Flask writes it. An id can hold anything, slashes too."""
        return re.sub(r"\{(\w+)\}", r"<\1>", self.path.replace("{id}", "<anything:id>"))

    def parsed(self, in_path: Mapping[str, str]) -> Query:
        known = self.query.model_fields.keys() - in_path.keys()
        if self.query.strict and (unknown := request.args.keys() - known - {"token"}):
            raise BadRequest(f"There is no parameter '{min(unknown)}'. There are: {', '.join(sorted(known))}.")
        try:
            return self.query.model_validate({**request.args.to_dict(), **in_path})
        except ValidationError as error:
            faults = [
                ": ".join([*map(str, item["loc"]), item["msg"].removeprefix("Value error, ")])
                for item in error.errors()
            ]
            raise BadRequest("; ".join(faults) + ".") from None


def link(path: str, /, **parameters: object) -> str:
    """An address for other programs to follow. A token that came in the query goes with it."""
    parameters = {**parameters, "token": request.args.get("token")}
    query = urlencode({name: value for name, value in parameters.items() if value is not None}, doseq=True)
    return request.root_url + quote(path, safe="/{}%") + (f"?{query}" if query else "")


def revalidated(response: Response, etag: str) -> Response:
    """A browser or proxy may keep it, but must ask each time whether it still holds."""
    response.set_etag(etag)
    response.cache_control.no_cache = True
    return response
