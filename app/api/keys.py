"""Routes with which an admin manages the organisation's keys."""

from datetime import datetime
from typing import Annotated

from fastapi import Body, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.access import keys
from app.access.roles import Role
from app.access.tables import KeyRow
from app.api.call import Called, Page, Paged, Reply
from app.api.guard import AdminRoute, v1_router
from app.schema import Model, Name

router = v1_router("Keys", AdminRoute)


class KeyRequest(Model):
    role: Role
    name: Name | None = None
    """What the key is for."""


class Key(KeyRequest):
    id: str
    created_at: datetime
    revoked_at: datetime | None


class NewKey(Key):
    key: str | None = None
    """Shown once and never stored, so a replay of an Idempotency-Key lacks it."""


def _described(row: KeyRow) -> Key:
    return Key.model_validate(row, from_attributes=True)


@router.post("/keys", status_code=201, response_model=NewKey)
def create_key(
    call: Called,
    request: Annotated[KeyRequest, Body(examples=[{"role": "viewer", "name": "Dashboard"}])],
) -> Response:
    def create(session: Session) -> Reply:
        row, secret = keys.create(session, call.caller.organisation, request.role, request.name)
        return Reply(_described(row), 201, shown_once={"key": secret})

    return call.write(create)


@router.get("/keys", response_model=Page[Key])
def list_keys(call: Called, wanted: Paged) -> Response:
    query = select(KeyRow).filter_by(organisation=call.caller.organisation)
    with call.reading() as session:
        return call.page(session, query, KeyRow.number, wanted, _described)


@router.delete("/keys/{id}", status_code=204)
def revoke_key(call: Called, id: str) -> Response:
    def revoke(session: Session) -> Reply:
        keys.revoke(session, id, organisation=call.caller.organisation)
        return Reply()

    return call.write(revoke)
