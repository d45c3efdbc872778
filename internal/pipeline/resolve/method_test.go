package resolve_test

import (
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/testkit"
)

func resolved(t *testing.T, r *resolve.Resolver, given setting.Values, cell *study.Cell) *resolve.Scenario {
	t.Helper()
	s := r.Begin(given.With(setting.Values{"n": "10", "p": "3"}))
	testkit.Check(t, s.Drawn())
	_, err := s.Procedure(cell)
	testkit.Check(t, err)
	return s
}

func TestACellLearnsWhatItsOutputMeans(t *testing.T) {
	serial := setting.Values{"hypothesis": "serial", "truth": "ar1", "rho": "0.5"}
	size, other, estimate := &study.Cell{Use: "clrt"}, &study.Cell{Use: "roy"}, &study.Cell{Use: "correlation", Estimator: true}
	r := resolve.New(1, "")
	resolved(t, r, serial, size)
	if size.Type != study.PValueOutput || !size.Null || !size.Strict || size.Truth != nil {
		t.Errorf("the test is %+v", size)
	}
	resolved(t, r, serial, other)
	testkit.Contains(t, other.NA, "roy is not a test of serial")

	used, _ := resolved(t, r, serial, estimate).Used()
	testkit.Near(t, "the true correlation", *estimate.Truth, 0.5, 1e-12)
	if estimate.Type != study.NumberOutput || estimate.Null || used["hypothesis"] != "" {
		t.Errorf("the estimator is %+v, and reads %v", estimate, used)
	}
}

// Roy's exact power holds for covlab's normal law, and for no other of that name.
func TestAUsersEntryShadowsABundledOneWithAWarning(t *testing.T) {
	given := setting.Values{"hypothesis": "compound-symmetry", "truth": "ar1", "rho": "0.5"}
	for _, isShadowed := range []bool{!catalogue.IsOwn(catalogue.Distribution, "normal"), true} {
		if isShadowed && catalogue.IsOwn(catalogue.Distribution, "normal") {
			mine, err := generators.Lookup("uniform")
			testkit.Check(t, err)
			mine.Name = "normal"
			generators.Register(mine)
		}
		r, cell := resolve.New(1, ""), &study.Cell{Use: "roy"}
		resolved(t, r, given, cell)
		isWarned := strings.Contains(strings.Join(r.Warnings, ""), "the distribution normal is this program's own")
		if cell.Exact == isShadowed || isWarned != isShadowed {
			t.Errorf("shadowed is %t, exact %t, and the warnings %q", isShadowed, cell.Exact, r.Warnings)
		}
	}
}

func TestTheVocabularysRangeSpansThoseOfItsReaders(t *testing.T) {
	words := resolve.NewVocabulary()
	if factors := words["factors"].Range; factors.High != structure.MaxColumns || words["d"].Range != nil {
		t.Errorf("factors has the range %v, and d %v", factors, words["d"].Range)
	}
}
