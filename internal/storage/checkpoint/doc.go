// Package checkpoint stores results in SQLite, keyed by content.
//
// A file has one writer at a time, which holds a lock beside it. It uses a
// rollback journal and no shared memory, so it works on NFS. A reader never writes
// (read.go). Chunks are only ever
// added: a changed study has new keys, and leaves the old results in place.
// A run folder has a main checkpoint and one for each shard (folder.go); the one
// that got its study last speaks for the folder (latest.go).
// docs/run-folder.md describes the format.
package checkpoint
