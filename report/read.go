package report

import (
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/storage/results"
)

// Read returns the results of a run folder, in the order of its study: the rows of
// results.csv, whose Quantity is study.RateQuantity, and those of values.csv. It
// writes nothing. Of an unfinished run it returns every row too, and marks as
// Pending those that lack replicates.
func Read(dir string) ([]study.Row, error) {
	run, rows, err := tally(dir)
	if err != nil {
		return nil, err
	}
	run.Store.Close()
	return lists.Map(rows, func(r *study.Row) study.Row { return *r }), nil
}

// tally opens a run folder and adds up its results. The caller closes its Store.
func tally(dir string) (*results.Run, []*study.Row, error) {
	run, err := results.Open(dir)
	if err != nil {
		return nil, nil, err
	}
	var rows []*study.Row
	source, err := run.Store.Snapshot()
	if err == nil {
		rows, err = kind.Tally(source, run.Study)
	}
	if err != nil {
		run.Store.Close()
		return nil, nil, err
	}
	return run, rows, nil
}

// about describes the kind of a row's experiment.
func about(r *study.Row) *kind.About { return kind.Of(r.Experiment).About() }
