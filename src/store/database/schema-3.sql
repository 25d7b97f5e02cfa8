-- Whether the same cause has made a call fail more than once.
ALTER TABLE lessons ADD COLUMN has_recurred INTEGER NOT NULL DEFAULT 0;
