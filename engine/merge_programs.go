package engine

import (
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// checkPrograms refuses shards of one split that ran different programs under the same names.
func checkPrograms(dir string, plan *study.Study, shards []checkpoint.Started) error {
	type sighting struct {
		shard checkpoint.Shard
		probe results.Probe
	}
	var sites []study.Site
	for _, t := range probeTasks(plan) {
		sites = append(sites, t.sites...)
	}
	if sites == nil {
		return nil
	}
	first := map[string]sighting{}
	compare := func(shard checkpoint.Shard, source checkpoint.Source) error {
		for _, site := range sites {
			probes, err := results.LoadProbes(source, site)
			if err != nil {
				return err
			}
			if len(probes) == 0 {
				continue
			}
			now := probes.Latest()
			before, isKnown := first[site.Cell.Key]
			if !isKnown {
				first[site.Cell.Key] = sighting{shard, now}
			} else if what := now.Difference(before.probe); what != "" {
				return fault.BadInputf("%s and %s ran different programs for %s, since %s differs; nothing was merged. "+
					"Run the shards again, with the same files, variables and packages",
					before.shard.Path(dir), shard.Path(dir), site.Cell.Label, what)
			}
		}
		return nil
	}
	for _, shard := range lists.Filter(shards, func(s checkpoint.Started) bool { return s.Of == shards[0].Of }) {
		store, err := checkpoint.Open(shard.Path(dir))
		if err != nil {
			return err
		}
		source, err := store.Snapshot()
		if err == nil {
			err = compare(shard.Shard, source)
		}
		store.Close()
		if err != nil {
			return err
		}
	}
	return nil
}
