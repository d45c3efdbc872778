package checkpoint

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// A reader never writes, and does not count on locks. Some shared file systems
// (Lustre with localflock, NFS with nolock) hold them on one node only. From another
// node, a commit under way then looks just like one whose writer was killed, and to
// roll it back would destroy a running shard. So a reader
//
//  1. repeats a query during which the file changed;
//  2. waits while there is a journal, which is for as long as a commit takes;
//  3. if the same journal stays, rolls it back in a private copy, and reads that.
const (
	pause        = 20 * time.Millisecond // between tries
	usualCommit  = time.Second           // after this long, a journal may be a killed writer's
	longestWait  = time.Minute           // for a moment without a commit
	firmFailures = 3                     // with no journal in sight, this many are the file's own
)

// errChanged reports that a query may have seen parts of two states of the file.
var errChanged = errors.New("the file changed")

// reader is what a store that was opened for reading keeps between queries.
type reader struct {
	version int64  // SQLite's data_version after the last query; 0 on a new connection
	private string // the folder of the private copy, if it reads one
}

// read runs a query, as often as it takes to see one committed state of the file.
func (s *Store) read(query func() error) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	if s.reader == nil { // the one writer sees nobody else's commit
		return query()
	}
	started := time.Now()
	for failures := 0; time.Since(started) < longestWait; {
		err := query()
		if err == nil {
			err = s.checkUnchanged()
		}
		switch {
		case err == nil:
			return nil
		case errors.Is(err, errChanged):
			continue
		case s.reader.private != "":
			return err
		case !exists(journalOf(s.path)):
			failures++
		}
		if failures == firmFailures {
			return err
		}
		time.Sleep(pause)
		if err := s.reconnect(time.Since(started) > usualCommit); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s %w, which kept changing it for %v; try again when that has ended", s.path, ErrBusy, longestWait)
}

// readRow is read for a query that scans one row. If there is none, it leaves the values as they are.
func (s *Store) readRow(query func() error) error {
	return s.read(func() error {
		err := query()
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		return s.explain(err)
	})
}

// checkUnchanged returns nil if no commit has begun since it was last called.
func (s *Store) checkUnchanged() error {
	before := s.reader.version
	if err := s.db.QueryRow("PRAGMA data_version").Scan(&s.reader.version); err != nil {
		return s.explain(err)
	}
	if s.reader.version != before {
		return errChanged
	}
	return nil
}

// reconnect opens the file again, which also makes a network file system drop what it
// has cached. If the reader has waited enough, it turns to a private copy where it can.
func (s *Store) reconnect(waitedEnough bool) error {
	if waitedEnough {
		folder, err := copyWithJournal(s.path)
		if err != nil {
			return fmt.Errorf("%s was left in the middle of saving, and cannot be copied to be read: %w; "+
				"make room in %s, or go on with covlab run", s.path, err, os.TempDir())
		}
		s.reader.private = folder
	}
	s.db.Close()
	s.reader.version = 0
	if s.reader.private == "" {
		return s.connect(s.path, readOnly)
	}
	return s.connect(filepath.Join(s.reader.private, filepath.Base(s.path)), readWrite)
}

func journalOf(path string) string { return path + "-journal" }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// copyWithJournal copies a checkpoint and its journal into a new folder, and returns that.
// It returns "" unless the journal was the same throughout, since only then does it undo
// all that was unfinished in the copy. Every transaction's journal has a random number of its own.
func copyWithJournal(path string) (folder string, err error) {
	journal, err := os.ReadFile(journalOf(path))
	if errors.Is(err, os.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	folder, err = os.MkdirTemp("", "covlab-checkpoint-")
	if err != nil {
		return "", err
	}
	private := filepath.Join(folder, filepath.Base(path))
	err = errors.Join(copyFile(private, path), os.WriteFile(journalOf(private), journal, 0o600))
	after, gone := os.ReadFile(journalOf(path))
	if err != nil || gone != nil || !bytes.Equal(journal, after) {
		return "", errors.Join(err, os.RemoveAll(folder))
	}
	return folder, nil
}

func copyFile(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}
