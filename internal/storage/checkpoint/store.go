package checkpoint

import (
	"database/sql"
	"fmt"
	"slices"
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

func (s *Store) selectChunks() string {
	if s.format == 1 {
		return selectFormat1Chunks
	}
	return "SELECT key, first, count, made, data, events, nanos, checksum FROM chunks"
}

// prepare readies the query that Chunks uses.
func (s *Store) prepare() (err error) {
	s.byKey, err = s.db.Prepare(s.selectChunks() + " WHERE key = ?")
	return s.explain(err)
}

// Chunks implements Source.
func (s *Store) Chunks(key string) (chunks []Chunk, err error) {
	rows, err := s.byKey.Query(key)
	err = s.scan(rows, err, func(c Chunk) error {
		chunks = append(chunks, c)
		return nil
	})
	return chunks, err
}

// snapshot is a store's chunks in memory.
type snapshot map[string][]Chunk

func (s snapshot) Chunks(key string) ([]Chunk, error) { return slices.Clone(s[key]), nil }

// Snapshot returns the best source for reading most keys once. Unless the chunks
// are large, they are read in one pass, which is several times faster than a query for each key.
func (s *Store) Snapshot() (Source, error) {
	const small = 8 << 20
	var bytes int64
	if err := s.db.QueryRow("SELECT coalesce(sum(length(data) + length(events)), 0) FROM chunks").Scan(&bytes); err != nil {
		return nil, s.explain(err)
	}
	if bytes > small {
		return s, nil
	}
	all := snapshot{}
	return all, s.Each(func(c Chunk) error {
		all[c.Key] = append(all[c.Key], c)
		return nil
	})
}

// Each visits every chunk, and checks it. visit must not use the store.
func (s *Store) Each(visit func(Chunk) error) error {
	rows, err := s.db.Query(s.selectChunks())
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
		if err := rows.Scan(&c.Key, &c.First, &c.Count, &c.Made, &c.Data, &events, &c.Nanos, &sum); err != nil {
			return s.damaged(err.Error())
		}
		if c.checksum(events) != sum {
			return s.damaged("a stored result fails its checksum")
		}
		if err := c.decodeEvents(events); err != nil {
			return s.damaged("the events of a stored result cannot be read")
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
		insert, err := tx.Prepare("INSERT OR IGNORE INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?, ?)")
		if err != nil {
			return err
		}
		defer insert.Close()
		for _, c := range chunks {
			events, err := c.encodedEvents()
			if err != nil {
				return err
			}
			if _, err := insert.Exec(c.Key, c.First, c.Count, c.Made, c.Data, events, c.Nanos, c.checksum(events)); err != nil {
				return err
			}
		}
		return nil
	})
}

// LastMade returns the largest Made of any chunk.
func (s *Store) LastMade() (int64, error) {
	if s.format == 1 {
		return 0, nil
	}
	var made int64
	err := s.db.QueryRow("SELECT coalesce(max(made), 0) FROM chunks").Scan(&made)
	return made, s.explain(err)
}

func (s *Store) transact(work func(*sql.Tx) error) error {
	tx, err := s.db.Begin()
	if err == nil {
		err = work(tx)
		if err == nil {
			err = tx.Commit()
		}
		_ = tx.Rollback() // nothing to undo after a commit
	}
	if err != nil {
		return fmt.Errorf("cannot save to %s: %w; "+
			"what was saved before is intact, so check the space and permissions there and run again", s.path, err)
	}
	return nil
}
