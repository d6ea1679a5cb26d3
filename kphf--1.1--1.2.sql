\echo Use "ALTER EXTENSION kphf UPDATE TO '1.2'" to load this file. \quit

-- This runs as a superuser, with a schema on the path in which others may have made objects.
-- So every reference matches its argument types exactly, and whatever holds an expression
-- runs with a path of its own.
