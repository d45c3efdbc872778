package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

var topics = []string{"studies", "tests", "hypotheses", "truths", "distributions", "estimators"}

// listing is one thing that a study can name.
type listing struct {
	name, summary string
	settings      []setting.Spec
	hypotheses    []string
	outputs       []string // if it has several
}

func (l *listing) addMethod(cell *study.Cell) {
	if runner.RunsProgram(cell) {
		l.settings = slices.Concat(l.settings, resolve.ProgramKeys)
	}
	m, _ := runner.Of(cell)
	for _, o := range m.Outputs {
		if o.Name != "" {
			l.outputs = append(l.outputs, fmt.Sprintf("%s (%s)", o.Name, o.Type))
		}
	}
}

// roles has the role of the entries that each topic but the first lists.
var roles = map[string]catalogue.Role{
	"tests":         catalogue.Test,
	"hypotheses":    catalogue.Hypothesis,
	"truths":        catalogue.Truth,
	"distributions": catalogue.Distribution,
	"estimators":    catalogue.Estimator,
}

func listings(topic string) (all []listing) {
	if topic == "studies" {
		for _, name := range experiments.Bundled() {
			all = append(all, listing{name: name, summary: experiments.BundledTitle(name)})
		}
		return all
	}
	for _, e := range catalogue.Of(roles[topic]) {
		l := listing{name: e.Name, summary: e.Summary, settings: e.Settings}
		if test, err := covtest.Lookup(e.Name); err == nil && e.Role == catalogue.Test {
			l.hypotheses = test.Hypotheses
		}
		if e.Role == catalogue.Test || e.Role == catalogue.Estimator {
			l.addMethod(&study.Cell{Use: e.Name, Estimator: e.Role == catalogue.Estimator})
		}
		all = append(all, l)
	}
	return all
}

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list [TOPIC]", Short: "List the bundled studies, tests and generators", Args: cobra.MaximumNArgs(1), ValidArgs: topics,
		Long: "List what a study can name. With a topic, show each entry's settings too.\n" +
			"The topics are " + strings.Join(topics, ", ") + ".",
		Example: "  covlab list\n  covlab list tests",
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 1 {
				if !slices.Contains(topics, args[0]) {
					return fault.BadInputf("unknown topic %q; %s", args[0], suggest.Among(args[0], topics))
				}
				for _, entry := range listings(args[0]) {
					entry.describe(c)
				}
				giveListings(c, args)
				return nil
			}
			giveListings(c, topics)
			for _, topic := range topics {
				var rows [][]string
				for _, entry := range listings(topic) {
					rows = append(rows, []string{entry.name, entry.summary})
				}
				show(c, table.List("", []string{topic, ""}, rows))
			}
			say(c, "For their settings: covlab list tests, and so on.")
			return nil
		}}
}

// giveListings gives a program a row for each entry under some topics, and one for each of their settings.
func giveListings(c *cobra.Command, topics []string) {
	r := replyOf(c)
	if r == nil {
		return
	}
	entries := reply.NewFrame(reply.Columns(reply.String, "topic", "name", "summary", "hypotheses", "outputs"))
	settings := reply.NewFrame(reply.Columns(reply.String, "topic", "name", "setting", "doc", "choices", "default"))
	for _, topic := range topics {
		for _, l := range listings(topic) {
			entries.Add([]string{topic, l.name, l.summary, strings.Join(l.hypotheses, ", "), strings.Join(l.outputs, ", ")})
			for _, s := range l.settings {
				settings.Add([]string{topic, l.name, s.Name, s.Doc, strings.Join(s.Choices, ", "), s.Default})
			}
		}
	}
	r.SetFrame("entries", entries)
	r.SetFrame("settings", settings)
}

func (l listing) describe(c *cobra.Command) {
	say(c, "%s: %s", l.name, l.summary)
	if l.hypotheses != nil {
		say(c, "    for %s", strings.Join(l.hypotheses, ", "))
	}
	if l.outputs != nil {
		say(c, "    gives %s", strings.Join(l.outputs, ", "))
	}
	for _, s := range l.settings {
		doc := s.Doc
		if s.Choices != nil {
			doc += " (" + strings.Join(s.Choices, ", ") + ")"
		}
		if s.Default != "" {
			doc += fmt.Sprintf("; default %s", s.Default)
		}
		say(c, "    %-14s %s", s.Name, strings.TrimLeft(doc, "; "))
	}
}
