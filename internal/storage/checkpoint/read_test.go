package checkpoint

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/testkit"
)

// fromAnotherNode returns a writer whose locks no other connection sees.
func fromAnotherNode(t *testing.T, path string) *Store {
	t.Helper()
	s := create(t, path)
	testkit.Check(t, s.db.Close())
	testkit.Check(t, s.connect(path, readWrite+"&nolock=1"))
	return s
}

func numbered(from, to int) (chunks []Chunk) {
	for i := from; i < to; i++ {
		chunks = append(chunks, Chunk{Key: fmt.Sprint("key ", i%7), First: i, Count: 1, Data: bytes.Repeat([]byte{byte(i)}, 3000)})
	}
	return chunks
}

func countChunks(t *testing.T, s *Store) (count int) {
	t.Helper()
	testkit.Check(t, s.Each(func(Chunk) error {
		count++
		return nil
	}))
	return count
}

// beginSpilling starts a transaction that has already overwritten part of the file.
func beginSpilling(t *testing.T, s *Store) *sql.Tx {
	t.Helper()
	before := testkit.Read(t, s.path)
	_, err := s.db.Exec("PRAGMA cache_size = 2")
	testkit.Check(t, err)
	tx, err := s.db.Begin()
	testkit.Check(t, err)
	t.Cleanup(func() { _ = tx.Rollback() })
	_, err = tx.Exec("DELETE FROM chunks WHERE first % 2 = 1")
	testkit.Check(t, err)
	if testkit.Read(t, s.path) == before {
		t.Fatal("the transaction has not touched the file")
	}
	return tx
}

func TestAReaderLeavesAnUnfinishedCommitAlone(t *testing.T) {
	private := t.TempDir()
	for _, variable := range []string{"TMPDIR", "TMP"} {
		t.Setenv(variable, private)
	}
	path := MainPath(t.TempDir())
	writer := fromAnotherNode(t, path)
	testkit.Check(t, writer.Put(numbered(0, 500)))
	tx := beginSpilling(t, writer)
	file := testkit.Read(t, path)
	journal := testkit.Read(t, journalOf(path))

	// To the reader, this writer may as well have been killed.
	reader, err := Open(path)
	testkit.Check(t, err)
	if count := countChunks(t, reader); count != 500 {
		t.Errorf("the reader sees %d chunks, and 500 were committed", count)
	}
	reader.Close()
	if testkit.Read(t, path) != file || testkit.Read(t, journalOf(path)) != journal {
		t.Error("the reader wrote")
	}
	if left, _ := filepath.Glob(filepath.Join(private, "covlab-*")); left != nil {
		t.Errorf("the reader left %v", left)
	}

	testkit.Check(t, tx.Commit())
	testkit.Check(t, writer.Check())
	if count := countChunks(t, writer); count != 250 {
		t.Errorf("the writer has %d chunks, and committed 250", count)
	}
}

func TestAReaderSeesOnlyWholeCommits(t *testing.T) {
	const commits, each = 60, 70
	path := MainPath(t.TempDir())
	writer := fromAnotherNode(t, path)
	testkit.Check(t, writer.SetStudy(&study.Study{Name: "busy"}, nil))
	reader, err := Open(path)
	testkit.Check(t, err)
	defer reader.Close()
	written := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < commits && err == nil; i++ {
			err = writer.Put(numbered(i*each, (i+1)*each))
		}
		written <- err
	}()
	for done := false; !done; {
		done = len(written) > 0
		chunks, err := reader.Chunks("key 3")
		testkit.Check(t, err)
		if len(chunks)%(each/7) != 0 {
			t.Fatalf("%d chunks are not those of whole commits", len(chunks))
		}
	}
	testkit.Check(t, <-written)
	testkit.Check(t, writer.Check())
	if count := countChunks(t, writer); count != commits*each {
		t.Errorf("%d chunks are stored, of %d", count, commits*each)
	}
}

func TestAQueryThatACommitOverlapsIsRepeated(t *testing.T) {
	path := MainPath(t.TempDir())
	writer := fromAnotherNode(t, path)
	reader, err := Open(path)
	testkit.Check(t, err)
	defer reader.Close()
	var seen []int
	testkit.Check(t, reader.read(func() error {
		var count int
		if err := reader.db.QueryRow("SELECT count(*) FROM chunks").Scan(&count); err != nil {
			return err
		}
		seen = append(seen, count)
		return writer.Put(numbered(0, 3))
	}))
	if fmt.Sprint(seen) != "[0 3]" {
		t.Errorf("the query saw %v, want none and then 3", seen)
	}
}

func TestAReaderNamesDamageAndRemoveTakesTheJournal(t *testing.T) {
	dir := t.TempDir()
	path := testkit.Write(t, dir, "checkpoint.sqlite", strings.Repeat("my notes\n", 200))
	_, err := Open(path)
	testkit.Fails(t, err, path, "is damaged")

	testkit.Write(t, dir, "checkpoint.sqlite-journal", "")
	testkit.Check(t, Remove(path))
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
