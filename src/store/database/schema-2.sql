DROP TRIGGER memory_added;
DROP TRIGGER memory_changed;
DROP TRIGGER memory_removed;
DROP TABLE memory_words;

-- All that follows can be made again from `memories`. A `key` is the project in the high half and a memory or a term in
-- the low, so that a project is one range. Lists are of 32-bit numbers, little-endian.
CREATE TABLE memory_terms (key INTEGER PRIMARY KEY, terms BLOB NOT NULL);
CREATE TABLE term_memories (key INTEGER PRIMARY KEY, count INTEGER NOT NULL, newest BLOB NOT NULL);
CREATE TABLE totals (project INTEGER PRIMARY KEY, memories INTEGER NOT NULL, terms INTEGER NOT NULL);
-- The memories that have been added, changed or removed since those three were last brought up to date.
CREATE TABLE unindexed (key INTEGER PRIMARY KEY);
-- One signed byte for each dimension, or none if the model can't read the text.
CREATE TABLE vectors (key INTEGER PRIMARY KEY, model TEXT NOT NULL, vector BLOB NOT NULL);

INSERT INTO unindexed SELECT (project << 32) + id FROM memories;
