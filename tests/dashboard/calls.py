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
