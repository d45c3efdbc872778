package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func TestMergedShardsEqualOneRun(t *testing.T) {
	dir, whole := t.TempDir(), t.TempDir()
	total := run(t, grid, whole, engine.Options{}).Computed
	computed := int64(0)
	for _, shard := range []int{3, 1} {
		computed += run(t, grid, dir, engine.Options{Shard: shard, Shards: 3}).Computed
	}
	_, err := engine.Merge(dir)
	testkit.Check(t, err)
	status, err := engine.ReadStatus(context.Background(), dir)
	testkit.Check(t, err)
	if status.Merged || !status.Shards[0].Complete || status.Shards[1].Complete || !status.Shards[2].Complete {
		t.Errorf("only shard 2 is missing: %+v", status)
	}
	computed += run(t, grid, dir, engine.Options{Shard: 2, Shards: 3}).Computed
	if computed != total {
		t.Errorf("the shards computed %d, and one run %d", computed, total)
	}
	for range 2 {
		_, err := engine.Merge(dir)
		testkit.Check(t, err)
		same(t, "sharding", numbers(t, dir), numbers(t, whole))
	}
	if other := run(t, grid, dir, engine.Options{Shard: 1, Shards: 7}); other.Computed != 0 {
		t.Errorf("a new shard computed %d merged results again", other.Computed)
	}
}

func TestOneScenarioIsSharedEvenly(t *testing.T) {
	for shard := 1; shard <= 4; shard++ {
		got := run(t, single+"replicates: 8000, tests: [clrt]}]", t.TempDir(), engine.Options{Shard: shard, Shards: 4})
		testkit.Near(t, "a shard's replicates", float64(got.Computed), 2000, 250)
	}
}

func TestMergeRefusesStrangers(t *testing.T) {
	for want, other := range map[string]string{
		"different seeds":   strings.Replace(grid, "seed: 3", "seed: 4", 1),
		"different studies": strings.Replace(grid, "name: grid", "name: other", 1),
		"with one name":     strings.Replace(grid, "rho: 0.4", "rho: 0.5", 1),
	} {
		dir := t.TempDir()
		run(t, grid, dir, engine.Options{Shard: 1, Shards: 2})
		run(t, other, dir, engine.Options{Shard: 2, Shards: 2})
		_, err := engine.Merge(dir)
		testkit.Fails(t, err, want, "1-of-2.sqlite", "2-of-2.sqlite")
		if !errors.Is(err, study.ErrBadInput) {
			t.Errorf("not bad input: %v", err)
		}
	}
}

func TestMergeLeavesARunningShardAlone(t *testing.T) {
	dir := t.TempDir()
	run(t, grid, dir, engine.Options{Shard: 1, Shards: 2})
	running, err := checkpoint.Create(checkpoint.Shard{Index: 2, Of: 2}.Path(dir))
	testkit.Check(t, err)
	defer running.Close()
	if merged, err := engine.Merge(dir); err != nil || merged.Joined != 1 || len(merged.Busy) != 1 {
		t.Errorf("%+v, %v", merged, err)
	}
}

func TestMergeReportsTheStudyThatWasLastRun(t *testing.T) {
	dir := t.TempDir()
	const plan = "{name: a, title: %s, plot: none, seed: %d, experiments: [{hypothesis: sphericity, truth: ar1, rho: %v, n: 9, p: 2, tests: [clrt]}]}"
	for _, text := range []string{
		fmt.Sprintf(plan, "One", 1, 0.1), fmt.Sprintf(plan, "One", 1, 0.9), fmt.Sprintf(plan, "One", 1, 0.1),
		fmt.Sprintf(plan, "Two", 1, 0.1), fmt.Sprintf(plan, "Two", 2, 0.1),
	} {
		for shard := 1; shard <= 2; shard++ {
			run(t, text, dir, engine.Options{Shard: shard, Shards: 2})
		}
		_, err := engine.Merge(dir)
		testkit.Check(t, err)
		same(t, "an earlier study", numbers(t, dir), fresh(t, text, engine.Options{}))
		testkit.Contains(t, testkit.Read(t, dir, "README.md"), "# "+load(t, text, experiments.Overrides{}).Title)
	}

	// Until later shards are merged, nothing may pass the merged results off as theirs.
	run(t, fmt.Sprintf(plan, "Two", 2, 0.9), dir, engine.Options{Shard: 1, Shards: 3})
	_, err := report.Write(dir, report.Options{})
	testkit.Fails(t, err, "shards of a later study")
	if status, err := engine.ReadStatus(context.Background(), dir); err != nil || status.Merged || status.Complete || len(status.Shards) != 3 {
		t.Errorf("%+v, %v", status, err)
	}
}

func TestMergeRefusesAShardFromAnotherFolderAndSeed(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	run(t, single+"tests: [clrt]}]", dir, engine.Options{})
	run(t, single+"tests: [clrt]}]\nseed: 2", elsewhere, engine.Options{Shard: 1, Shards: 2})
	testkit.Check(t, os.Rename(filepath.Join(elsewhere, "shards"), filepath.Join(dir, "shards")))
	_, err := engine.Merge(dir)
	testkit.Fails(t, err, "different seeds")
}
