package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/formula"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/programs/command"
)

// This file words the samples of a study, for its methods section.

// valuesByName collects the different values of settings, in order of appearance.
type valuesByName map[string][]string

func (all valuesByName) add(settings setting.Values) {
	for name, value := range settings {
		all[name] = append(all[name], value)
	}
}

// words gives each setting with its values, or with their range or number if there are many.
func (all valuesByName) words() (texts []string) {
	const most, longest = 10, 160
	for _, name := range spelling.OrderedKeys(all) {
		values := lists.Once(all[name])
		numbers := lists.Map(values, func(v string) float64 { return setting.Values{name: v}.Float(name) })
		areNumbers := lists.Every(values, func(v string) bool { return formula.IsNumbers(v) && !strings.Contains(v, " ") })
		if areNumbers {
			slices.Sort(numbers)
			values = lists.Map(numbers, func(x float64) string { return spelling.Significant(x, 6) })
		}
		text := spelling.Joined(lists.Map(values, func(v string) string { return shown(name, v) }), "or")
		switch {
		case areNumbers && len(values) > most:
			text = fmt.Sprintf("%d values from %s to %s", len(values), values[0], values[len(values)-1])
		case len(text) > longest:
			text = spelling.Counted(len(values), "value") + ", which results.csv gives"
		}
		texts = append(texts, symbol(name)+" = "+text)
	}
	return texts
}

// design collects the values that shape the samples.
type design struct {
	shared      valuesByName
	groups      []valuesByName // what each has of its own, but for its size
	sizes       []string       // of the groups
	laws        valuesByName   // the truths and the distributions
	streams     map[string]bool
	losesValues bool
	settings    []string // the names of those that shape samples
}

func (d *design) add(scenario *study.Scenario) {
	d.streams[population.NameOf(scenario)] = true
	d.losesValues = d.losesValues || scenario.Missing
	shared := d.ofData(scenario.Settings, scenario.Settings)
	if label := scenario.Settings[spelling.Label]; label != "" {
		shared[spelling.Label] = label
	}
	if _, sizes := scenario.Subjects(); sizes != nil {
		delete(shared, "n")
		d.sizes = append(d.sizes, bracketed(strings.Join(lists.Map(sizes, strconv.Itoa), " ")))
	}
	d.shared.add(shared)
	for g, stated := range scenario.Settings.Groups("groups") {
		if g == len(d.groups) {
			d.groups = append(d.groups, valuesByName{})
		}
		own := d.ofData(stated, scenario.Settings.With(stated))
		delete(own, "n")
		d.groups[g].add(own)
	}
}

// ofData returns those of the stated settings that shape samples, and notes the laws among them. all has the names of a program's options.
func (d *design) ofData(stated, all setting.Values) setting.Values {
	own := stated.With(nil)
	options := command.OptionsAmong(all, population.GeneratorOptions)
	maps.DeleteFunc(own, func(name, _ string) bool {
		return options[name] == "" && !slices.Contains(d.settings, name) || strings.HasPrefix(name, population.Generator+"-")
	})
	d.laws.add(own)
	return own
}

const lossesText = "Every subject had the first measurement. Before each later one it left for good, with log-odds that rose by " +
	"dropout-slope (0 unless given) for each standard deviation of its last value seen, from an intercept at which the expected " +
	"share gone by the end was dropout. If it stayed, it lacked that one value with the chance missed (0 unless given)."

func (w *methodsWriter) data() string {
	d := design{shared: valuesByName{}, laws: valuesByName{}, streams: map[string]bool{}, settings: resolve.DataSettings()}
	for _, e := range lists.Filter(w.Study.Experiments, (*study.Experiment).Simulated) {
		for _, scenario := range e.Scenarios {
			d.add(scenario)
		}
	}
	if len(d.streams) == 0 {
		return ""
	}
	delete(d.shared, "truth")
	delete(d.shared, "distribution")
	text := []string{
		fmt.Sprintf("Samples of n subjects with p measurements were drawn under %s.", spelling.Counted(len(d.streams), "condition")),
		listing("Their covariance matrix Σ had the structure", w.explained(catalogue.Truth, d.laws["truth"])),
		listing("Their distribution, with that Σ and with mean 0 unless one is given, was",
			w.explained(catalogue.Distribution, d.laws["distribution"])),
		"The settings, in the combinations that the tables show, were: " + strings.Join(d.shared.words(), "; ") + ".",
		listing("Where there were groups, their sizes were", lists.Once(d.sizes)),
	}
	for g, own := range d.groups {
		if len(own) > 0 {
			text = append(text, fmt.Sprintf("Where group %d differed, it had %s.", g+1, strings.Join(own.words(), "; ")))
		}
	}
	if d.losesValues {
		text = append(text, lossesText)
	}
	return sentences(text...)
}
