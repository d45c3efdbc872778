package checkpoint

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/testkit"
)

func create(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Create(path)
	testkit.Check(t, err)
	t.Cleanup(s.Close)
	return s
}

// fill gives every field below v a value of its own that is not zero.
func fill(v reflect.Value, next *int) {
	*next++
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), next)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), next)
	case reflect.Map:
		value := reflect.New(v.Type().Elem()).Elem()
		fill(value, next)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(reflect.ValueOf("key"), value)
	case reflect.String:
		v.SetString(strconv.Itoa(*next))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Float64:
		v.SetFloat(float64(*next) / 7)
	default:
		v.SetInt(int64(*next))
	}
}

func TestEveryFieldOfAStudyIsStored(t *testing.T) {
	want := new(study.Study)
	fill(reflect.ValueOf(want).Elem(), new(int))
	s := create(t, MainPath(t.TempDir()))
	testkit.Check(t, s.SetStudy(want, nil))
	got, err := s.Study()
	testkit.Check(t, err)

	// These belong to one process.
	want.Warnings = nil
	want.Origin.Seal = ""
	for _, e := range slices.Concat(want.Experiments, want.Origin.Written.Experiments) {
		e.DefaultCap = 0
		e.Scenarios[0].Bytes = 0
		e.Scenarios[0].Cells[0].DefaultLabel = ""
		e.Scenarios[0].Cells[0].Copies = 0
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

// The fixtures were written by earlier programs, so the tags must be as they had them.
func TestTheStudiesOfEarlierFormatsAreWrittenAgainByteForByte(t *testing.T) {
	for _, format := range []string{"format1", "format2"} {
		dir := t.TempDir()
		testkit.Check(t, os.CopyFS(dir, os.DirFS("../../../engine/testdata/"+format)))
		s, err := Open(MainPath(dir))
		testkit.Check(t, err)
		defer s.Close()
		want, err := s.studyText()
		testkit.Check(t, err)
		var stored storedStudy
		testkit.Check(t, json.Unmarshal(want, &stored))
		got, err := json.Marshal(storeStudy(stored.restore()))
		testkit.Check(t, err)
		if len(want) == 0 || !bytes.Equal(got, want) {
			t.Errorf("%s: got\n%s\nwant\n%s", format, got, want)
		}
	}
}

func TestChunksAreOnlyEverAdded(t *testing.T) {
	first := Chunk{Key: "a", First: 8, Count: 2, Data: []byte{1}, Nanos: 5,
		Events: []Event{{Kind: Failure, Text: "it's \"odd\"", Replicates: []int{9}}}}
	again := Chunk{Key: "a", First: 8, Count: 2, Data: []byte{3}}
	retried := Chunk{Key: "a", First: 8, Count: 2, Made: 7, Data: []byte{2}}
	other := Chunk{Key: "a'; DROP TABLE chunks; --", Count: 1, Data: []byte{0}}
	s := create(t, MainPath(t.TempDir()))
	testkit.Check(t, s.Put([]Chunk{first, other}))
	testkit.Check(t, s.Put([]Chunk{again, retried}))

	snapshot, err := s.Snapshot()
	testkit.Check(t, err)
	empty := create(t, MainPath(t.TempDir()))
	for _, source := range []Source{s, snapshot, Union{empty, s}} {
		got, err := source.Chunks("a")
		if err != nil || !reflect.DeepEqual(got, []Chunk{first, retried}) {
			t.Errorf("%T has %+v, %v", source, got, err)
		}
	}
	if made, err := s.LastMade(); made != 7 || err != nil {
		t.Errorf("the last attempt is %d, %v", made, err)
	}
}

func TestAChangeInsideAValueIsDamage(t *testing.T) {
	for _, change := range []string{"data = x'02'", "first = 1", "count = 2", "made = 3", "key = 'b'", "events = '[]'"} {
		s := create(t, MainPath(t.TempDir()))
		testkit.Check(t, s.Put([]Chunk{{Key: "a", Count: 1, Data: []byte{1}}}))
		testkit.Check(t, s.Check())
		_, err := s.db.Exec("UPDATE chunks SET " + change)
		testkit.Check(t, err)
		testkit.Fails(t, s.Check(), "is damaged", "checksum")
	}
}

func TestOneWriterAndAnyReaders(t *testing.T) {
	path := MainPath(t.TempDir())
	if _, err := Open(path); !errors.Is(err, ErrEmpty) {
		t.Errorf("a missing file gives %v", err)
	}
	writer := create(t, path)
	if _, err := Create(path); !errors.Is(err, ErrBusy) {
		t.Errorf("a second writer gets %v", err)
	}
	reader, err := Open(path)
	testkit.Check(t, err)
	reader.Close()
	writer.Close()
	create(t, path)
}

func TestTheStudyLastRunSpeaksForTheFolder(t *testing.T) {
	dir := t.TempDir()
	requireStudy := func(want string) {
		t.Helper()
		f, err := OpenFolder(dir)
		testkit.Check(t, err)
		defer f.Close()
		ofFolder, err := f.Study()
		testkit.Check(t, err)
		latest, err := LatestStudy(dir)
		testkit.Check(t, err)
		if ofFolder.Name != want || latest.Name != want {
			t.Errorf("the study is %q or %q, want %q", ofFolder.Name, latest.Name, want)
		}
	}
	if _, err := LatestStudy(dir); !errors.Is(err, ErrEmpty) {
		t.Errorf("an empty folder gives %v", err)
	}
	shard := create(t, Shard{1, 2}.Path(dir))
	testkit.Check(t, shard.SetStudy(&study.Study{Name: "a shard"}, nil))
	requireStudy("a shard")
	testkit.Check(t, create(t, MainPath(dir)).SetStudy(&study.Study{Name: "the whole"}, StartedShards(dir)))
	requireStudy("the whole")
	testkit.Check(t, shard.SetStudy(&study.Study{Name: "that shard again"}, nil))
	requireStudy("that shard again")
}

// Format 1 did not record where a printed value came from. One that a parent may have
// given is excused if it matches no result, and a study's own is not.
func TestFormat1TakesPrintedValuesAsInheritedOnlyWhereThereAreParents(t *testing.T) {
	for _, parents := range [][]string{nil, {"morris2007"}} {
		plan := &study.Study{Parents: parents, Printed: make([]study.Printed, 1)}
		upgradeFormat1(plan)
		if plan.Printed[0].Inherited != (len(parents) == 1) {
			t.Errorf("with the parents %q, Inherited is %v", parents, plan.Printed[0].Inherited)
		}
	}
}
