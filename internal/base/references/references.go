// Package references has the works behind covlab's own methods, for a report's methods section.
package references

import (
	"cmp"
	_ "embed"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/suggest"
)

// Each line of the list has what a work is cited for, a colon, and the reference.
//
//go:embed references.txt
var list string

// Work is a reference that starts with its authors and, in brackets, its year.
type Work string

// Short returns the work as a text cites it, as in "Li and Chen 2012".
func (w Work) Short() string {
	authors, rest, found := strings.Cut(string(w), " (")
	year, _, _ := strings.Cut(rest, ")")
	if !found {
		return authors
	}
	return authors + " " + year
}

// Topics that belong to no entry of the catalogue. Each criterion of a selection is one too.
const (
	Measures = "measures"
	Band     = "band"
	Mauchly  = "mauchly"
)

// On returns the works on a topic.
func On(topic string) (works []Work) {
	for line := range strings.Lines(list) {
		topics, work, _ := strings.Cut(strings.TrimSpace(line), ": ")
		if slices.Contains(strings.Fields(topics), topic) {
			works = append(works, Work(work))
		}
	}
	return works
}

// OnTest returns the works on what a test does under some options, and with groups or without. An option
// may have works of its own, as df-method=satterthwaite does, or name another test, as pretest does.
func OnTest(name string, options setting.Values, hasGroups bool) []Work {
	entry, _ := catalogue.Find(catalogue.Test, name)
	if entry.Users {
		return Of(entry)
	}
	works := On("test/" + name)
	if hasGroups {
		works = append(works, On("test/"+name+"+groups")...)
	}
	for _, option := range entry.Settings {
		value := suggest.NormalWord(cmp.Or(options[option.Name], option.Default))
		own := On(option.Name + "=" + value)
		if _, isTest := catalogue.Find(catalogue.Test, value); own == nil && isTest {
			own = OnTest(value, nil, hasGroups)
		}
		works = append(works, own...)
	}
	return works
}

// Of returns the works to cite for an entry at its defaults. Those of a user's are what its author has given.
func Of(e catalogue.Entry) []Work {
	switch {
	case !e.Users && e.Role == catalogue.Test:
		return OnTest(e.Name, nil, false)
	case !e.Users:
		return On(string(e.Role) + "/" + e.Name)
	case e.Citation != "":
		return []Work{Work(e.Citation)}
	}
	return nil
}
