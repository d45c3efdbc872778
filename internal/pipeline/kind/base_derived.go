package kind

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/results"
)

// The keys that every derived kind reads.
var (
	ofKey = setting.Spec{
		Name:     "of",
		Kind:     setting.Words,
		Optional: true,
		Doc:      "average, regression, ranking: one or more earlier experiments",
	}
	byKey = setting.Spec{
		Name:     "by",
		Kind:     setting.Words,
		Optional: true,
		Doc:      "average, ranking: the settings to keep apart",
	}
	quantityKey = setting.Spec{
		Name:     "quantity",
		Kind:     setting.Word,
		Optional: true,
		Doc:      "average, regression: which of its quantities",
	}
)

const derivedUnit = "replicates a scenario"

// derived has the usual answers of a kind that is computed from the rows of earlier
// experiments. It has no scenarios, so nothing of it is resolved, run or stored.
type derived struct{ computed }

func (derived) Read(e *study.Experiment, w Written) error {
	e.Derivation = &study.Derivation{
		Of:       w.Values.Words(ofKey.Name),
		Where:    w.Where,
		By:       suggest.NormalWords(w.Values.Words(byKey.Name)),
		Quantity: suggest.NormalWord(w.Values[quantityKey.Name]),
	}
	return nil
}

// checkDerivation settles the names of the experiments and the quantity, and makes
// sure that their rows have the named settings.
func checkDerivation(d *study.Derivation, earlier []*study.Experiment, named []string) error {
	var last *study.Experiment
	var settings []string
	for i, name := range d.Of {
		last = Named(earlier, name)
		if last == nil {
			break
		}
		d.Of[i] = last.Name
		settings = append(settings, Of(last).Settings(last)...)
	}
	if last == nil {
		return errNoSource
	}
	about := Of(last).About()
	d.Quantity = cmp.Or(d.Quantity, about.Main())
	if offered := about.QuantityNames(); !slices.Contains(offered, d.Quantity) {
		return setting.Errorf(quantityKey.Name, "%s gives no %q; %s", last.Name, d.Quantity, suggest.Among(d.Quantity, offered))
	}
	return CheckKeys(named, settings)
}

var errNoSource = setting.Errorf(ofKey.Name, "must name experiments above this one")

// Named returns the experiment with that name in any letter case, or nil.
func Named(experiments []*study.Experiment, name string) *study.Experiment {
	for _, e := range experiments {
		if strings.EqualFold(e.Name, name) {
			return e
		}
	}
	return nil
}

// CheckKeys refuses a name that is not among those that some rows have.
func CheckKeys(names, known []string) error {
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("the results here have no %q; %s", name, suggest.Among(name, known))
		}
	}
	return nil
}

func (derived) Data(*study.Experiment, *resolve.Scenario) error { return nil }

func (derived) Compute(study.Site, Tools) ([]results.Value, error) { return nil, nil }

// summary is one value that a derived kind draws from some rows.
type summary struct {
	quantity    string
	settings    setting.Values
	value, mcse float64
	note        string
}

// derive summarises the rows that the experiment takes, for each test, level and
// value of the settings in By. While any of them is pending, so is its summary.
func derive(e *study.Experiment, earlier []*study.Row, summarise func([]*study.Row) []summary) []*study.Row {
	d := e.Derivation
	taken := lists.Filter(earlier, func(r *study.Row) bool {
		isWanted := r.Quantity == d.Quantity && slices.Contains(d.Of, r.Experiment.Name) &&
			d.Where.Matches(r.Get)
		return isWanted && (r.Defined() || r.Pending)
	})
	var rows []*study.Row
	for _, group := range rowset.GroupBy(taken, append([]string{"test", "alpha"}, d.By...)...) {
		rows = append(rows, summaryRows(e, group, group[0].Cell.Label, summarise(group))...)
	}
	return rows
}

// summaryRows returns a test's summaries of some rows, which have one level.
func summaryRows(e *study.Experiment, from []*study.Row, test string, summaries []summary) []*study.Row {
	pending := slices.ContainsFunc(from, func(r *study.Row) bool { return r.Pending })
	fewest := slices.Min(lists.Map(from, func(r *study.Row) int { return r.Replicates }))
	return lists.Map(summaries, func(s summary) *study.Row {
		site := study.Site{
			Experiment: e,
			Scenario:   &study.Scenario{Settings: s.settings},
			Cell:       &study.Cell{Label: test},
		}
		row := rowset.Blank(site, s.quantity, from[0].Alpha)
		row.Replicates = fewest
		row.Pending = pending
		row.Note = s.note
		if pending {
			row.Note = cmp.Or(s.note, results.NotRun)
		} else {
			row.Value = s.value
			row.MCSE = s.mcse
		}
		return row
	})
}
