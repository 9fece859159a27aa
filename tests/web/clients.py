"""Clients of an application in this process, for what needs no server, and reading listings."""

import asyncio

import httpx

from kakoi.web import create_app


class InProcess(httpx.BaseTransport):
    """Hands each request of a blocking client to an ASGI application."""

    def __init__(self, app, **options):
        self._transport = httpx.ASGITransport(app, **options)

    def handle_request(self, request):
        async def exchange():
            response = await self._transport.handle_async_request(request)
            body = await response.aread()
            return httpx.Response(response.status_code, headers=response.headers, content=body)

        request.read()
        return asyncio.run(exchange())


def client_of(store, token=None, **settings):
    """Return a client of a new application over a store."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    transport = InProcess(create_app(store, **settings))
    return httpx.Client(transport=transport, base_url="http://localhost", headers=headers)


def pages_of(client, path, **query):
    """Yield the items of each page of a listing."""
    response = client.get(path, params=query)
    while True:
        assert response.status_code == 200, response.text
        yield response.json()["items"]
        if response.json()["next"] is None:
            return
        response = client.get(response.json()["next"])


def listed(client, path, **query):
    """Return all the items of a listing."""
    return [item for page in pages_of(client, path, **query) for item in page]


def refusal(response):
    """Return the status and the name of an error, which must come as JSON with a cause."""
    assert response.headers["content-type"] == "application/json"
    assert response.json()["message"]
    return response.status_code, response.json()["error"]
