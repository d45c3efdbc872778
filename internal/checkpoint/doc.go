// Package checkpoint stores results in SQLite, keyed by content.
//
// A file has one writer at a time, which holds a lock beside it. It uses a
// rollback journal and no shared memory, so it works on NFS. Rows are only ever
// added: a changed study has new keys, and leaves the old results in place.
// docs/run-folder.md describes the format.
package checkpoint
