"""The catalog's tables. docs/storage.md describes them."""

SCHEMA_VERSION = 1
SCHEMA = (
    """CREATE TABLE files (
        name TEXT PRIMARY KEY,
        folder TEXT NOT NULL,
        sort_key TEXT NOT NULL,
        source BLOB NOT NULL,
        member TEXT NOT NULL,
        volume BLOB NOT NULL,
        fingerprint TEXT NOT NULL DEFAULT '',
        sha256 TEXT NOT NULL DEFAULT '',
        recipe TEXT NOT NULL DEFAULT '',
        pages INTEGER NOT NULL DEFAULT 0,
        tried TEXT NOT NULL DEFAULT '',
        attempts INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE UNIQUE INDEX files_in_order ON files (sort_key)",
    "CREATE INDEX files_by_folder ON files (folder, sort_key)",
    """CREATE TABLE pages (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL REFERENCES files,
        page INTEGER NOT NULL,
        state TEXT NOT NULL,
        glyphs INTEGER NOT NULL,
        feature_rows INTEGER NOT NULL,
        words INTEGER NOT NULL,
        confidence REAL NOT NULL,
        needs_training INTEGER NOT NULL,
        model_sha256 TEXT NOT NULL,
        text TEXT NOT NULL,
        UNIQUE (name, page)
    )""",
    "CREATE INDEX pages_by_state ON pages (state, confidence)",
    "CREATE INDEX pages_by_model ON pages (model_sha256, name, page)",
    """CREATE TABLE doubts (
        page_id INTEGER NOT NULL,
        line INTEGER NOT NULL,
        confidence REAL NOT NULL,
        PRIMARY KEY (page_id, line)
    ) WITHOUT ROWID""",
    "CREATE INDEX doubts_in_order ON doubts (confidence)",
    """CREATE TABLE corrected (
        name TEXT NOT NULL,
        page INTEGER NOT NULL,
        stamp REAL NOT NULL,
        lines INTEGER NOT NULL,
        glyphs INTEGER NOT NULL,
        PRIMARY KEY (name, page)
    )""",
    # Trigrams need no notion of a word, so they serve any script, with spaces or without.
    """CREATE VIRTUAL TABLE page_letters USING fts5 (
        letters, tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0
    )""",
    """CREATE TRIGGER page_removed AFTER DELETE ON pages BEGIN
        DELETE FROM page_letters WHERE rowid = old.id;
        DELETE FROM doubts WHERE page_id = old.id;
    END""",
    """CREATE TABLE failures (
        name TEXT NOT NULL,
        page INTEGER NOT NULL,
        cause TEXT NOT NULL,
        PRIMARY KEY (name, page)
    )""",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        started TEXT NOT NULL,
        finished TEXT,
        pages_read INTEGER NOT NULL DEFAULT 0,
        pages_unchanged INTEGER NOT NULL DEFAULT 0,
        failed INTEGER NOT NULL DEFAULT 0,
        error TEXT,
        pulse TEXT NOT NULL DEFAULT '{}'
    )""",
)
