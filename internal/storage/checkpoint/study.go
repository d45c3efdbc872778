package checkpoint

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/covlab/covlab/experiments/study"
)

// Recording is one occasion on which a checkpoint was given its study. Giving it
// the same study again is another occasion.
type Recording struct {
	Stamp             int64  // the time, in nanoseconds; 0 in format 1
	Name, Fingerprint string // of the study; empty if there is none yet
}

// id is how the history lists a recording.
func (r Recording) id() string {
	if r.Stamp == 0 {
		return r.Fingerprint
	}
	return fmt.Sprintf("%s@%d", r.Fingerprint, r.Stamp)
}

// SetStudy records the study that the file's results are reported for. The
// studies of the given shards are from then on older than this one.
func (s *Store) SetStudy(plan *study.Study, outdated []Started) error {
	recording := Recording{Stamp: time.Now().UnixNano(), Name: plan.Name, Fingerprint: plan.Fingerprint()}
	return s.transact(func(tx *sql.Tx) error {
		for _, shard := range outdated {
			if _, err := tx.Exec("INSERT OR IGNORE INTO history VALUES (?)", shard.id()); err != nil {
				return err
			}
		}
		return record(tx, plan, recording)
	})
}

func record(tx *sql.Tx, plan *study.Study, r Recording) error {
	text, err := json.Marshal(storeStudy(plan))
	if err != nil {
		return err
	}
	if _, err := tx.Exec("INSERT OR REPLACE INTO study VALUES (1, ?, ?)", text, crc32.ChecksumIEEE(text)); err != nil {
		return err
	}
	_, err = tx.Exec("INSERT OR REPLACE INTO recording VALUES (1, ?, ?, ?)", r.Stamp, r.Name, r.Fingerprint)
	return err
}

// studyText returns the recorded study's JSON, or nil if there is none yet.
func (s *Store) studyText() (text []byte, err error) {
	err = s.read(func() error {
		var sum int64
		text = nil
		err := s.db.QueryRow("SELECT json, checksum FROM study").Scan(&text, &sum)
		switch {
		case errors.Is(err, sql.ErrNoRows):
			return nil
		case err != nil:
			return s.explain(err)
		case int64(crc32.ChecksumIEEE(text)) != sum:
			return s.damaged("the stored study fails its checksum")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return text, nil
}

// Study returns the recorded study, or nil if there is none yet.
func (s *Store) Study() (*study.Study, error) {
	text, err := s.studyText()
	if text == nil {
		return nil, err
	}
	var stored storedStudy
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, s.damaged("the stored study cannot be read")
	}
	if err := restoreMatrices(stored.Matrices); err != nil {
		return nil, s.damaged("a stored matrix cannot be read")
	}
	plan := stored.restore()
	if s.format == 1 {
		upgradeFormat1(plan)
	}
	return plan, nil
}

// Recording says when the file got its study, without reading the study.
func (s *Store) Recording() (Recording, error) {
	if s.format == 1 {
		plan, err := s.Study()
		if plan == nil {
			return Recording{}, err
		}
		return format1Recording(plan), nil
	}
	var r Recording
	err := s.readRow(func() error {
		return s.db.QueryRow("SELECT stamp, name, fingerprint FROM recording").Scan(&r.Stamp, &r.Name, &r.Fingerprint)
	})
	return r, err
}

// outdates reports whether the file's study was recorded after r.
func (s *Store) outdates(r Recording) (bool, error) {
	var listed bool
	err := s.readRow(func() error {
		return s.db.QueryRow("SELECT count(*) > 0 FROM history WHERE fingerprint = ?", r.id()).Scan(&listed)
	})
	return listed, err
}
