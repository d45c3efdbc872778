package analysis

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
)

// Group is a combination of the groupings, and how many subjects it has.
type Group struct {
	Name string `json:"name"`
	N    int    `json:"n"`
}

func groupsOf(data *datafile.Data) []Group {
	sizes := map[string]int{}
	for _, name := range data.Groups() {
		sizes[name]++
	}
	return lists.Map(data.GroupsInOrder(), func(name string) Group { return Group{name, sizes[name]} })
}

var groupByNumber = regexp.MustCompile(`\bgroup (\d+)\b`)

// renumberGroups makes a part refer to the answer's groups: its departures by their
// place, and its messages by their name. The tests number them by the alphabet.
func (a *analyst) renumberGroups(p *Part) {
	if !p.Usage.ComparesGroups {
		return
	}
	shown := lists.Map(a.Groups, func(g Group) string { return g.Name })
	numbered := slices.Sorted(slices.Values(shown))
	places := lists.Map(numbered, func(name string) int { return slices.Index(shown, name) })
	for i, d := range p.Departures {
		p.Departures[i].Group = places[d.Group]
	}
	byName := func(mention string) string {
		number, _ := strconv.Atoi(groupByNumber.FindStringSubmatch(mention)[1])
		if number < 1 || number > len(numbered) { // a user's test may mean something else
			return mention
		}
		return "group " + strconv.Quote(numbered[number-1])
	}
	for i, f := range p.Findings {
		p.Findings[i].Undefined = groupByNumber.ReplaceAllStringFunc(f.Undefined, byName)
	}
}
