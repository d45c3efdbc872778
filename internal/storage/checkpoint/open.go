package checkpoint

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// Format is the version of the file format that this program writes.
const Format = 2

// applicationID marks a file as covlab's; it spells "cvlb".
const applicationID = 0x63766c62

const (
	schema = `
CREATE TABLE study (id INTEGER PRIMARY KEY CHECK (id = 1), json BLOB NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE history (fingerprint TEXT PRIMARY KEY);` + recordingTable + chunksTable

	recordingTable = `
CREATE TABLE recording (id INTEGER PRIMARY KEY CHECK (id = 1), stamp INTEGER NOT NULL, name TEXT NOT NULL, fingerprint TEXT NOT NULL);`

	chunksTable = `
CREATE TABLE chunks (
	key TEXT NOT NULL, first INTEGER NOT NULL, count INTEGER NOT NULL, made INTEGER NOT NULL,
	data BLOB NOT NULL, events TEXT NOT NULL, nanos INTEGER NOT NULL, checksum INTEGER NOT NULL,
	UNIQUE (key, first, count, made)
);`
)

// Store is an open checkpoint file.
type Store struct {
	path   string
	format int
	db     *sql.DB
	byKey  *sql.Stmt // prepared when Chunks first needs it
	unlock func()

	reader  *reader // nil in a store that writes
	reading sync.Mutex
}

// mode is how SQLite opens a file.
type mode string

const (
	readOnly  mode = "ro"
	readWrite mode = "rw"
	creating  mode = "rwc"
	inMemory  mode = "memory"
)

// ErrEmpty reports that there is no checkpoint yet.
var ErrEmpty = errors.New("no results")

// Open opens a checkpoint for reading, and never writes to its folder. If there is none, the error is ErrEmpty.
func Open(path string) (*Store, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil, ErrEmpty
	}
	return open(&Store{path: path, reader: new(reader)}, readOnly)
}

// Create opens a checkpoint for writing, and makes it if there is none. An
// existing file is checked in full before anything is written to it.
func Create(path string) (*Store, error) {
	unlock, err := Lock(path)
	if err != nil {
		return nil, err
	}
	s, err := open(&Store{path: path, unlock: unlock}, creating)
	if err != nil {
		return nil, err
	}
	err = s.Check()
	if err == nil && s.format == 1 {
		err = s.migrateFormat1()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Remove deletes a checkpoint, with any journal that a killed writer left beside it.
func Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return os.RemoveAll(journalOf(path))
}

// InMemory returns a store that lasts until it is closed.
func InMemory() (*Store, error) { return open(&Store{path: "memory"}, inMemory) }

func open(s *Store, how mode) (*Store, error) {
	err := s.connect(s.path, how)
	if err == nil {
		err = s.recognise(how != readOnly)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) connect(path string, how mode) error {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	address := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/"),
		RawQuery: "mode=" + string(how) + "&_pragma=busy_timeout(60000)",
	}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return err
	}
	db.SetMaxOpenConns(1)
	s.db = db
	s.byKey = nil
	return nil
}

// recognise checks the file's format, and sets up a file that is still empty.
func (s *Store) recognise(create bool) error {
	const query = "SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version"
	var id, version, tables int
	err := s.readRow(func() error { return s.db.QueryRow(query).Scan(&id, &version, &tables) })
	s.format = version
	switch empty := id == 0 && version == 0 && tables == 0; {
	case err != nil:
		return err
	case empty && !create:
		return ErrEmpty
	case empty:
		s.format = Format
		return s.transact(func(tx *sql.Tx) error {
			_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d;",
				schema, applicationID, Format))
			return err
		})
	case id != applicationID:
		return fmt.Errorf("%s is not a covlab checkpoint, and is left as it is; "+
			"move it away, or choose another folder with --out", s.path)
	case version > Format:
		return fmt.Errorf("%s has format %d, from a newer covlab than this one (format %d), and is left as it is; "+
			"upgrade covlab, or choose another folder with --out", s.path, version, Format)
	case version < 1:
		return s.damaged("it has no format version")
	}
	return nil
}

// Check reads the whole file, and returns an error if any of it is damaged.
func (s *Store) Check() error {
	if err := s.read(s.checkPages); err != nil {
		return err
	}
	if _, err := s.studyText(); err != nil {
		return err
	}
	return s.Each(func(Chunk) error { return nil })
}

func (s *Store) checkPages() error {
	var verdict string
	if err := s.db.QueryRow("PRAGMA quick_check(1)").Scan(&verdict); err != nil {
		return s.explain(err)
	}
	if verdict != "ok" {
		return s.damaged(strings.Join(strings.Fields(verdict), " "))
	}
	return nil
}

// Close closes the file and gives up its lock.
func (s *Store) Close() {
	if s.db != nil {
		s.db.Close() // every write has been committed or rolled back
	}
	if s.reader != nil && s.reader.private != "" {
		_ = os.RemoveAll(s.reader.private) // at worst it stays among the temporary files
	}
	if s.unlock != nil {
		s.unlock()
	}
}

func (s *Store) damaged(how string) error {
	return fmt.Errorf("%s is damaged (%s), and is left as it is; "+
		"restore it from a backup, or move it away to compute its results again", s.path, how)
}

func (s *Store) explain(err error) error {
	var cause *sqlite.Error
	if errors.As(err, &cause) {
		switch cause.Code() & 0xff {
		case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR:
			return s.damaged(err.Error())
		}
	}
	if err != nil {
		return fmt.Errorf("cannot read %s: %w; check its permissions", s.path, err)
	}
	return nil
}
