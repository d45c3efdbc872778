//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// scripts/release.sh adds a folder to this one for each released commit.
const release = "testdata/release"

var (
	record   = flag.String("record", "", "a released program, whose interface is to be written")
	recordIn = flag.String("record-in", "", "the folder to write that interface to")
)

// ofEachRelease lists the path of one recorded file or folder, for every release.
func ofEachRelease(t *testing.T, name string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(release, "*", name))
	testkit.Check(t, err)
	if len(paths) < 2 {
		t.Fatalf("%s is recorded for %d releases, and there are at least two", name, len(paths))
	}
	return paths
}

// offered lists what scripts can rely on, one thing a line.
func offered(t *testing.T, program string) []string {
	s := newShell(t)
	s.env = append(s.env, "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"))
	lines := slices.Concat(s.commandsAndFlags(), s.studyKeys(), s.outputColumns())
	slices.Sort(lines)
	return slices.Compact(lines)
}

var (
	commandName = regexp.MustCompile(`(?m)^  ([a-z]+) `)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[a-z0-9-]+)(?:\[=true\|false\])?( \S+)?  .*?( \(default [^a-z].*\))?$`)
)

func (s *shell) commandsAndFlags() (lines []string) {
	_, commands, _ := strings.Cut(s.expect(0, "covlab --help"), "Available Commands:")
	for _, command := range commandName.FindAllStringSubmatch(commands, -1) {
		for _, m := range flagLine.FindAllStringSubmatch(s.expect(0, "covlab "+command[1]+" --help"), -1) {
			short := m[1]
			long := m[2]
			value := m[3]
			byDefault := m[4]
			if value != "" {
				value = " VALUE"
			}
			lines = append(lines, "flag "+command[1]+" "+long+value+byDefault)
			if short != "" {
				lines = append(lines, "flag "+command[1]+" "+short+" for "+long)
			}
		}
	}
	for _, name := range regexp.MustCompile(`(?m)^([a-z0-9-]+):`).FindAllStringSubmatch(s.expect(0, "covlab list studies"), -1) {
		lines = append(lines, "study "+name[1])
	}
	return lines
}

// schemaNode is the part of a JSON Schema that names keys and their values.
type schemaNode struct {
	Enum                    []string
	Items                   *schemaNode
	AnyOf                   []schemaNode
	Properties, Definitions map[string]schemaNode
}

func (n schemaNode) keys(path string) (lines []string) {
	if use := n.Properties["use"].Enum; len(use) == 1 {
		path += "." + use[0]
	}
	for _, value := range n.Enum {
		lines = append(lines, path+" = "+value)
	}
	if n.Items != nil {
		lines = append(lines, n.Items.keys(path)...)
	}
	for _, choice := range n.AnyOf {
		lines = append(lines, choice.keys(path)...)
	}
	for _, children := range []map[string]schemaNode{n.Properties, n.Definitions} {
		for name, child := range children {
			lines = append(lines, path+"."+name)
			lines = append(lines, child.keys(path+"."+name)...)
		}
	}
	return lines
}

func (s *shell) studyKeys() []string {
	var schema schemaNode
	testkit.Check(s, json.Unmarshal([]byte(s.expect(0, "covlab schema")), &schema))
	return schema.keys("key study")
}

func (s *shell) outputColumns() (lines []string) {
	testkit.Check(s, os.CopyFS(s.dir, os.DirFS(release+"/project")))
	s.expect(0, "covlab run study.yaml --allow-commands --out run; covlab report run --p-values run/p-values.csv")
	for _, name := range []string{"results.csv", "values.csv", "verification.csv", "p-values.csv", "tables/rates.csv"} {
		for column := range testkit.ReadCSV(s, s.dir, "run", name)[0] {
			lines = append(lines, "column "+name+" "+column)
		}
	}
	text := s.expect(0, `covlab test "$COVLAB/configs/published/hutson2014-mice.csv" --hypothesis compound-symmetry --format json`)
	for _, key := range regexp.MustCompile(`"([a-z0-9_]+)":`).FindAllStringSubmatch(text, -1) {
		lines = append(lines, "json "+key[1])
	}
	return lines
}

func TestTheReleasedInterfaceIsStillOffered(t *testing.T) {
	t.Parallel()
	if *record != "" {
		testkit.Write(t, *recordIn, "interface.txt", strings.Join(offered(t, *record), "\n")+"\n")
	}
	now := offered(t, program)
	for _, path := range ofEachRelease(t, "interface.txt") {
		for line := range strings.SplitSeq(strings.TrimSpace(testkit.Read(t, path)), "\n") {
			if !slices.Contains(now, line) {
				t.Errorf("in %s, and gone or changed: %s", path, line)
			}
		}
	}
}

// The runs were stored in a project that stood elsewhere, so this one counts as moved.
func TestRunsStoredByAReleaseOpenWholeAndGoOn(t *testing.T) {
	t.Parallel()
	for _, stored := range ofEachRelease(t, "runs") {
		s := newShell(t)
		testkit.Check(t, os.CopyFS(s.dir, os.DirFS(release+"/project")))
		testkit.Check(t, os.CopyFS(filepath.Join(s.dir, "results"), os.DirFS(stored)))
		keeps := func(old, now string) {
			t.Helper()
			testkit.KeepsResults(t, filepath.Join(stored, old), filepath.Join(s.dir, "results", now))
		}
		s.expect(0, "rm results/*/*.csv; covlab status results/shards", "All shards are done")
		s.expect(0, "covlab merge results/shards; covlab report results/whole; covlab report results/flags")
		s.expect(1, "covlab verify results/whole", "1 agree and 0 differ", "4 agree and 0 differ", "too few replicates to tell")
		s.expect(0, "covlab compare results/whole results/shards")
		keeps("whole", "whole")
		keeps("whole", "shards")
		keeps("flags", "flags")

		s.expect(0, "covlab run results/whole --allow-commands; covlab run results/flags --allow-commands --scale 3")
		keeps("whole", "whole")
		keeps("flags", "flags")
		// A release stored no probe of the script, whose results are therefore computed again.
		reused := "; 160 results computed and 480 reused"
		if strings.Contains(stored, "0cea256") { // format 1 kept too little of its estimates and its failures
			reused = "and 320 reused"
		}
		s.expect(0, "covlab run study.yaml --allow-commands --out results/shards", reused)
		keeps("whole", "shards")
	}
}

func TestRevisedCellsOpenWholeAndAreNotReusedInSilence(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.expect(0, `cp -R "$COVLAB/cmd/covlab/testdata/revised" old; cp old/results.csv released.csv; covlab report old`)
	released, reported := testkit.ReadCSV(t, s.dir, "released.csv"), testkit.ReadCSV(t, s.dir, "old", "results.csv")
	for i, row := range released {
		if got := reported[i]["rejections"]; got != row["rejections"] {
			t.Errorf("row %d has %s rejections, and had %s", i+1, got, row["rejections"])
		}
	}
	s.expect(0, "covlab replay old --only experiment=rows --only n=128 --out x.csv", "revised how it computes 1 of the cells in old", "hutson")
	if out := s.expect(0, "covlab replay old --only experiment=rows --only n=127 --out x.csv"); strings.Contains(out, "revised") {
		t.Errorf("a cell that has not changed gets a warning:\n%s", out)
	}
	s.expect(0, "covlab run old/study.yaml --out old", "revised how it computes 7 of", "280 results computed and 200 reused")
	if out := s.expect(0, "covlab run old/study.yaml --out old --seed 2"); strings.Contains(out, "revised") {
		t.Errorf("another seed is taken for a revision:\n%s", out)
	}
}

func TestARunWhoseAnswersWereWrongOpensWholeAndIsThenMended(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.expect(0, `cp -R "$COVLAB/cmd/covlab/testdata/mended" old; rm old/results.csv; covlab report old`)
	testkit.KeepsResults(t, "testdata/mended", filepath.Join(s.dir, "old"))
	s.expect(0, "covlab run old", "revised how it computes 3 of", "300 results computed and 300 reused")
	s.expect(0, "covlab run old/study.yaml --out fresh; cmp old/results.csv fresh/results.csv")
}

// scripts/release.sh ran the same program with each release, for its output.txt.
func TestAProgramWrittenAgainstTheReleaseGivesTheSame(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("main.go", testkit.Read(t, release, "program/main.go"))
	s.expect(0, `go mod init released; go work init . "$COVLAB"; go run . run >output.txt`)
	got := testkit.Read(t, s.dir, "output.txt")
	for _, path := range ofEachRelease(t, "output.txt") {
		if want := testkit.Read(t, path); got != want {
			t.Errorf("it prints\n%s\nand in %s\n%s", got, path, want)
		}
	}
}
