package engine

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// task is some cells of one scenario over a span of replicates. With an empty
// span, it is the computed values of one cell.
type task struct {
	sites []plan.Site
	span  results.Span
}

// valueNanos is the nominal cost of a cell's computed values.
const valueNanos = 1e6

// nanos returns the planned cost of one replicate of the task.
func (t task) nanos() (sum float64) {
	for _, site := range t.sites {
		sum += site.Cell.Nanos
	}
	return sum
}

// backlog is what a run has yet to do.
type backlog struct {
	tasks          []task
	nanos          float64
	stored, wanted int64 // replicates, summed over cells
}

var everything = results.Span{To: math.MaxInt}

// schedule finds what known lacks of the share.
func schedule(study *plan.Study, mine share, known checkpoint.Source) (backlog, error) {
	var b backlog
	claimed := map[string]bool{} // two experiments may hold the same cell
	for _, e := range study.Experiments {
		for _, scenario := range e.Scenarios {
			for _, span := range mine.of(scenario) {
				if err := b.add(e, scenario, span, known, claimed); err != nil {
					return b, err
				}
			}
		}
	}
	return b, nil
}

func (b *backlog) add(e *plan.Experiment, scenario *plan.Scenario, within results.Span, known checkpoint.Source, claimed map[string]bool) error {
	missing, cuts := make([][]results.Span, len(scenario.Cells)), []int(nil)
	for i, cell := range scenario.Cells {
		site := plan.Site{Experiment: e, Scenario: scenario, Cell: cell}
		stored, err := results.Load(known, site)
		if err != nil {
			return err
		}
		wanted := within.Cut(results.Span{To: stored.Wanted})
		id := fmt.Sprint(results.Keys(site), wanted)
		if claimed[id] {
			continue
		}
		claimed[id] = true
		if stored.LacksValues() && within.From == 0 {
			b.tasks, b.nanos = append(b.tasks, task{sites: []plan.Site{site}}), b.nanos+valueNanos
		}
		b.wanted, b.stored = b.wanted+int64(wanted.Len()), b.stored+int64(wanted.Len())
		for _, gap := range stored.Missing() {
			if gap = gap.Cut(within); gap.Len() > 0 {
				missing[i], cuts, b.stored = append(missing[i], gap), append(cuts, gap.From, gap.To), b.stored-int64(gap.Len())
			}
		}
	}
	// Between two cuts the same cells are missing, and they share each sample.
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for k := 1; k < len(cuts); k++ {
		t := task{span: results.Span{From: cuts[k-1], To: cuts[k]}}
		for i, cell := range scenario.Cells {
			if slices.ContainsFunc(missing[i], func(gap results.Span) bool { return gap.Cut(t.span).Len() > 0 }) {
				t.sites = append(t.sites, plan.Site{Experiment: e, Scenario: scenario, Cell: cell})
			}
		}
		if t.sites != nil {
			b.tasks, b.nanos = append(b.tasks, t), b.nanos+t.nanos()*float64(t.span.Len())
		}
	}
	return nil
}

// pieces cuts the tasks to about a tenth of a second each, so that workers finish together.
func (b backlog) pieces() iter.Seq[task] {
	const pieceNanos, mostReplicates = 1e8, 50_000
	return func(yield func(task) bool) {
		for _, t := range b.tasks {
			size := int(min(max(pieceNanos/(t.nanos()+1), 1), mostReplicates))
			if t.sites[0].Experiment.Kind == plan.Estimate {
				size = results.MomentBlock
			}
			for from := t.span.From; from == t.span.From || from < t.span.To; from += size {
				if !yield(task{t.sites, t.span.Cut(results.Span{From: from, To: from + size})}) {
					return
				}
			}
		}
	}
}
