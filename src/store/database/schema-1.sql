CREATE TABLE projects (id INTEGER PRIMARY KEY, remote TEXT, birth TEXT, path TEXT NOT NULL);

-- Times are milliseconds since 1970. `source` names where a row came from, so that it is kept once.
CREATE TABLE handoffs (
    id INTEGER PRIMARY KEY AUTOINCREMENT, project INTEGER NOT NULL, source TEXT NOT NULL, time INTEGER NOT NULL,
    branch TEXT, outcome TEXT, body TEXT NOT NULL,
    UNIQUE (project, source)
);

CREATE TABLE lessons (
    id INTEGER PRIMARY KEY AUTOINCREMENT, project INTEGER NOT NULL, time INTEGER NOT NULL, session TEXT NOT NULL,
    topic TEXT NOT NULL, call TEXT NOT NULL, error TEXT NOT NULL, fix TEXT,
    UNIQUE (project, topic, call)
);

CREATE TABLE memories (
    id INTEGER PRIMARY KEY AUTOINCREMENT, project INTEGER NOT NULL, source TEXT NOT NULL, time INTEGER NOT NULL,
    kind TEXT NOT NULL, branch TEXT, text TEXT NOT NULL,
    UNIQUE (project, source)
);
CREATE INDEX memories_by_time ON memories (project, time);
CREATE INDEX memories_by_branch ON memories (project, branch, time);

-- Its rowid is the project in the high half and the memory in the low, so that a project is one range.
CREATE VIRTUAL TABLE memory_words USING fts5 (text, content = '', contentless_delete = 1, tokenize = 'porter unicode61');
CREATE TRIGGER memory_added AFTER INSERT ON memories BEGIN
    INSERT INTO memory_words (rowid, text) VALUES ((new.project << 32) + new.id, new.text);
END;
CREATE TRIGGER memory_changed AFTER UPDATE OF text ON memories BEGIN
    UPDATE memory_words SET text = new.text WHERE rowid = (new.project << 32) + new.id;
END;
CREATE TRIGGER memory_removed AFTER DELETE ON memories BEGIN
    DELETE FROM memory_words WHERE rowid = (old.project << 32) + old.id;
END;
