package mixed

import (
	"flag"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/testkit"
)

// The references are those of R's mmrm 0.3.18, on samples that are drawn here.

var rscript = flag.String("mmrm", "", "an Rscript that has the package mmrm, to write its values again")

// byMMRM returns what a job of testdata/mmrm.R has given for the samples.
func byMMRM(t *testing.T, job string, samples []sample) []testkit.Record {
	stored := filepath.Join("testdata", "mmrm-"+job+".csv")
	if *rscript != "" {
		file := testkit.Write(t, t.TempDir(), "samples.csv", longForm(samples))
		if out, err := exec.Command(*rscript, "testdata/mmrm.R", job, file, stored).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	return testkit.ReadCSV(t, stored)
}

func longForm(samples []sample) string {
	var text strings.Builder
	text.WriteString("sample,id,group,visit,y,x1,x2\n")
	for index, s := range samples {
		for i, g := range structure.BlockOf(s.Groups) {
			covariates := []float64{math.NaN(), math.NaN()}
			copy(covariates, s.covariates[i*s.Covariates:][:s.Covariates])
			for j, y := range s.x[i*s.P:][:s.P] {
				if !math.IsNaN(y) {
					fmt.Fprintf(&text, "%d,%d,%d,%d,%v,%v,%v\n", index, i, g, j, y, covariates[0], covariates[1])
				}
			}
		}
	}
	return text.String()
}

func TestFitsAndTestsEqualMMRM(t *testing.T) {
	t.Parallel()
	samples := []sample{
		drawn(0, Design{Groups: []int{25}, P: 4}, 0.15, 0),
		drawn(1, Design{Groups: []int{14, 22}, P: 5}, 0.1, 0.1),
		drawn(2, Design{Groups: []int{12, 15, 9}, P: 3}, 0, 0.25),
		drawn(3, Design{Groups: []int{20, 18}, P: 4, Covariates: 1}, 0.15, 0),
		drawn(4, Design{Groups: []int{15, 20, 25}, P: 6, Covariates: 2}, 0.05, 0.1),
		drawn(5, Design{Groups: []int{8, 7}, P: 4}, 0, 0),
	}
	records := byMMRM(t, "exact", samples)
	testkit.Near(t, "the number of fits", float64(len(records)), float64(len(samples)*8*3), 0)
	for _, r := range records {
		s := samples[int(r.Float("sample"))]
		likelihood, rule, _ := strings.Cut(r["way"], " ")
		f, fit := fitted(t, s, r["structure"], likelihood == "reml")
		lone, several := tested(t, f, Rule(rule), atLast(s.Design)), tested(t, f, Rule(rule), interaction(s.Design))
		what := fmt.Sprintf("sample %s, %s by %s: ", r["sample"], r["structure"], r["way"])
		testkit.Near(t, what+"deviance", fit.Deviance, r.Float("deviance"), 2e-6)
		testkit.Near(t, what+"estimate", lone.Estimate, r.Float("estimate"), 1e-5)
		for name, got := range map[string]float64{"se": lone.SE, "df": lone.DF2, "f": several.F, "df2": several.DF2} {
			testkit.Near(t, what+name, got, r.Float(name), 2e-5*r.Float(name))
		}
	}
}

// Half of 20 subjects are gone by the last of six columns.
func TestHardSamplesConvergeAsOftenAsInMMRM(t *testing.T) {
	t.Parallel()
	design := Design{Groups: []int{10, 10}, P: 6}
	samples := make([]sample, 1000)
	for i := range samples {
		samples[i] = drawn(1000+i, design, 1-math.Pow(0.5, 0.2), 0)
	}
	records := byMMRM(t, "hard", samples)
	for _, name := range []string{"us", "toeph", "csh"} {
		f := fitterOf(families[name](design.P), design, true)
		var ours, theirs, both, better, flagged int
		for i, r := range records {
			fit, err := f.Fit(samples[i].data())
			if err == nil {
				ours++
			}
			if r[name] == "NA" {
				continue
			}
			theirs++
			if err != nil {
				t.Logf("%s, sample %d: mmrm has %s, and here %v", name, i, r[name], err)
				continue
			}
			both++
			switch gap := fit.Deviance - r.Float(name); {
			case gap < -1e-2:
				better++
			case gap > 1e-3 && fit.Remark != "":
				flagged++
			case gap > 1e-3:
				t.Errorf("%s, sample %d: the deviance is %.4f above mmrm's, in silence", name, i, gap)
			}
		}
		t.Logf("%s: %d converge, %d in mmrm and %d in both; %d are better, and %d worse with a remark", name, ours, theirs, both, better, flagged)
		if ours < theirs || theirs < len(samples)/2 {
			t.Errorf("%s: %d fits converge, and %d in mmrm", name, ours, theirs)
		}
	}
}
