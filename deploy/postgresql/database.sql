-- Makes a lab's database and the role that owns it. Run it once, as the server's administrator:
--   psql -v database=lab -v owner=lab_owner -f database.sql
-- Then set the owner's password with \password, and make the tables with `station create-store`.
-- The owner can alter the tables, so no station should log in as it.

\set ON_ERROR_STOP on

CREATE ROLE :"owner" LOGIN;
CREATE DATABASE :"database" OWNER :"owner" ENCODING 'UTF8' TEMPLATE template0;
REVOKE ALL ON DATABASE :"database" FROM PUBLIC;

\connect :"database"
REVOKE CREATE ON SCHEMA public FROM PUBLIC;
GRANT CREATE ON SCHEMA public TO :"owner";
