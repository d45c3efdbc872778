package covtest

import (
	"flag"
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/testkit"
)

var update = flag.Bool("update", false, "write the manual's lists again")

func testsThat(can func(Test) bool) []string {
	own := lists.Filter(Tests(), func(t Test) bool { return t.isOwn() && !t.external && can(t) })
	return lists.Map(own, func(t Test) string { return t.Name })
}

func hypothesesWhose(is func(Usage) bool) []string {
	return hypothesesThat(func(h *Hypothesis) bool { return h.isOwn() && is(h.Usage) }, hypotheses.All())
}

// listLine is a line of the manual whose list, after the mark, comes from the catalogue.
var listLine = regexp.MustCompile(`(?m)(<!-- list: ([a-z-]+) -->).*$`)

func TestTheManualsListsAreThoseOfTheCatalogue(t *testing.T) {
	const folder, page = "../../docs", "data.md"
	named := map[string][]string{
		"covariates":  testsThat(func(t Test) bool { return t.Grouped && !t.unadjusted }),
		"groups-only": testsThat(func(t Test) bool { return t.Grouped && t.unadjusted }),
		"matrix":      testsThat(func(t Test) bool { return t.fromMatrix }),
		"scale-free":  hypothesesWhose(func(u Usage) bool { return u.ScaleFree }),
		"any-units":   hypothesesWhose(func(u Usage) bool { return u.AnyUnits }),
		"any-order":   hypothesesWhose(func(u Usage) bool { return u.AnyOrder }),
	}
	written := testkit.Read(t, folder, page)
	current := listLine.ReplaceAllStringFunc(written, func(line string) string {
		parts := listLine.FindStringSubmatch(line)
		names := lists.Map(named[parts[2]], func(name string) string { return "`" + name + "`" })
		delete(named, parts[2])
		return parts[1] + " " + spelling.Joined(names, "and") + "."
	})
	if len(named) > 0 {
		t.Errorf("%s has no mark for %v", page, named)
	}
	if *update {
		testkit.Write(t, folder, page, current)
	} else if current != written {
		t.Errorf("a list in %s is out of date; run make generate:\n%s", page, strings.Join(listLine.FindAllString(current, -1), "\n"))
	}
}
