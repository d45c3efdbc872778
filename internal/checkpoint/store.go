package checkpoint

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/covlab/covlab/internal/plan"
)

// Source gives the chunks under a key.
type Source interface {
	Chunks(key string) ([]Chunk, error)
}

// Union is the chunks of several sources.
type Union []Source

// Chunks implements Source.
func (u Union) Chunks(key string) ([]Chunk, error) {
	var all []Chunk
	for _, source := range u {
		chunks, err := source.Chunks(key)
		if err != nil {
			return nil, err
		}
		all = append(all, chunks...)
	}
	return all, nil
}

const selectChunks = "SELECT key, first, count, data, events, nanos, checksum FROM chunks"

// Chunks implements Source.
func (s *Store) Chunks(key string) (chunks []Chunk, err error) {
	rows, err := s.byKey.Query(key)
	err = s.scan(rows, err, func(c Chunk) error { chunks = append(chunks, c); return nil })
	return chunks, err
}

// snapshot is a store's chunks in memory.
type snapshot map[string][]Chunk

func (s snapshot) Chunks(key string) ([]Chunk, error) { return slices.Clone(s[key]), nil }

// Snapshot returns the best source for reading most keys once. A small file is read
// in one pass, which is several times faster than a query for each key.
func (s *Store) Snapshot() (Source, error) {
	const smallFile = 8 << 20
	var size int64
	if err := s.db.QueryRow("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").Scan(&size); err != nil || size > smallFile {
		return s, s.explain(err)
	}
	all := snapshot{}
	return all, s.Each(func(c Chunk) error { all[c.Key] = append(all[c.Key], c); return nil })
}

// Each visits every chunk, and checks it. visit must not use the store.
func (s *Store) Each(visit func(Chunk) error) error {
	rows, err := s.db.Query(selectChunks)
	return s.scan(rows, err, visit)
}

func (s *Store) scan(rows *sql.Rows, err error, visit func(Chunk) error) error {
	if err != nil {
		return s.explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var c Chunk
		var events string
		var sum int64
		if err := rows.Scan(&c.Key, &c.First, &c.Count, &c.Data, &events, &c.Nanos, &sum); err != nil {
			return s.damaged(err.Error())
		}
		if c.checksum(events) != sum || events != "" && json.Unmarshal([]byte(events), &c.Events) != nil {
			return s.damaged("a stored result fails its checksum")
		}
		if err := visit(c); err != nil {
			return err
		}
	}
	return s.explain(rows.Err())
}

// Put adds chunks in one transaction. One that is there already is left alone.
func (s *Store) Put(chunks []Chunk) error {
	if len(chunks) == 0 {
		return nil
	}
	return s.transact(func(tx *sql.Tx) error {
		insert, err := tx.Prepare("INSERT OR IGNORE INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?)")
		if err != nil {
			return err
		}
		defer insert.Close()
		for _, c := range chunks {
			events, err := c.encodedEvents()
			if err != nil {
				return err
			}
			if _, err := insert.Exec(c.Key, c.First, c.Count, c.Data, events, c.Nanos, c.checksum(events)); err != nil {
				return err
			}
		}
		return nil
	})
}

// SetStudy records the study that the file's results are reported for.
func (s *Store) SetStudy(study *plan.Study) error {
	text, err := json.Marshal(study)
	if err != nil {
		return err
	}
	return s.transact(func(tx *sql.Tx) error {
		if _, err := tx.Exec("INSERT OR REPLACE INTO study VALUES (1, ?, ?)", text, crc32.ChecksumIEEE(text)); err != nil {
			return err
		}
		_, err := tx.Exec("INSERT OR IGNORE INTO history VALUES (?)", study.Fingerprint())
		return err
	})
}

// Study returns the recorded study, or nil if there is none yet.
func (s *Store) Study() (*plan.Study, error) {
	var text []byte
	var sum int64
	if err := s.db.QueryRow("SELECT json, checksum FROM study").Scan(&text, &sum); errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, s.explain(err)
	}
	study := new(plan.Study)
	if int64(crc32.ChecksumIEEE(text)) != sum || json.Unmarshal(text, study) != nil {
		return nil, s.damaged("the stored study fails its checksum")
	}
	return study, nil
}

// HasHeld reports whether a study with this fingerprint was ever recorded here.
func (s *Store) HasHeld(fingerprint string) (held bool, err error) {
	err = s.db.QueryRow("SELECT count(*) > 0 FROM history WHERE fingerprint = ?", fingerprint).Scan(&held)
	return held, s.explain(err)
}

func (s *Store) transact(work func(*sql.Tx) error) error {
	tx, err := s.db.Begin()
	if err == nil {
		if err = work(tx); err == nil {
			err = tx.Commit()
		}
		_ = tx.Rollback() // nothing to undo after a commit
	}
	if err != nil {
		return fmt.Errorf("cannot save to %s: %w; what was saved before is intact, so check the space and permissions there and run again", s.path, err)
	}
	return nil
}
