def lines_of(client, name="a.png"):
    return client.get("/api/page", params={"name": name}).raise_for_status().json()["lines"]


def change(client, line, name="a.png", **text):
    """Save the text, or without any, undo."""
    seen = {"name": name, "line": line["line"], "version": line["version"]}
    return (
        client.put("/api/line", json=seen | text) if text else client.post("/api/undo", json=seen)
    )


def found(client, query):
    return [hit["context"] for hit in client.get("/api/search", params={"q": query}).json()["hits"]]


def password_of(name):
    return f"the password of {name}"


def sign_in(client, name, password=None, **request):
    """Sign in, and from now on say the origin of each request, as a browser does."""
    client.headers["Origin"] = str(client.base_url).rstrip("/")
    fields = {"name": name, "password": password or password_of(name)}
    return client.post("/sign-in", data=fields, **request)


def history_of(client):
    return client.get("/api/history", params={"name": "a.png"}).raise_for_status().json()
