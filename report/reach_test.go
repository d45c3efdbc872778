package report_test

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

const onePrintedSize = `{plot: none, replicates: %d, published: {file: print.csv, replicates: %d},
  experiments: [{hypothesis: sphericity, truth: sphericity, n: 9, p: 2, tests: [exact-lrt]}]}`

func TestARunOfFewReplicatesIsNotSaidToReproduce(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		ours, printed int
		isTooFew      bool
	}{{100, 10_000, true}, {2499, 10_000, true}, {2500, 10_000, false}, {249, 1e9, true}, {250, 1e9, false}} {
		dir := run(t, fmt.Sprintf(onePrintedSize, c.ours, c.printed), "print.csv", "rate\n0.050\n")
		write(t, dir)
		page := testkit.Read(t, dir, "report.html")
		if strings.Contains(page, "Too few replicates to tell") != c.isTooFew || strings.Contains(page, "Reproduces") == c.isTooFew {
			t.Errorf("%+v: %v", c, verify(t, dir))
		}
	}
}

// A difference that is found stands, however small the run.
func TestAFewReplicatesCanStillShowADifference(t *testing.T) {
	t.Parallel()
	dir := run(t, fmt.Sprintf(onePrintedSize, 100, 10_000), "print.csv", "rate\n0.900\n")
	if v := verify(t, dir); v != (report.Verdict{Differ: 1}) {
		t.Errorf("%+v", v)
	}
}

// powerAgainst sums, over both binomial laws, the chance that the test of two proportions at 1% tells our rate from the print's.
func powerAgainst(ours, printed distuv.Binomial) (power float64) {
	const criticalZ = 2.5758
	for x := 0.0; x <= ours.N; x++ {
		for y := 0.0; y <= printed.N && ours.Prob(x) > 1e-9; y++ {
			pooled := (x + y) / (ours.N + printed.N)
			if math.Abs(x/ours.N-y/printed.N) > criticalZ*math.Sqrt(pooled*(1-pooled)*(1/ours.N+1/printed.N)) {
				power += ours.Prob(x) * printed.Prob(y)
			}
		}
	}
	return power
}

func TestTheStatedDifferenceIsFoundFourTimesInFive(t *testing.T) {
	t.Parallel()
	for _, replicates := range [][2]int{{1000, 1000}, {500, 2000}, {4000, 500}} {
		dir := run(t, fmt.Sprintf(onePrintedSize, replicates[0], replicates[1]), "print.csv", "rate\n0.05000\n")
		verdict, err := report.Verify(dir, io.Discard)
		testkit.Check(t, err)
		ours := distuv.Binomial{N: float64(replicates[0]), P: 0.05 + verdict.Reach}
		printed := distuv.Binomial{N: float64(replicates[1]), P: 0.05}
		testkit.Near(t, fmt.Sprint("the power at ", replicates), powerAgainst(ours, printed), 0.8, 0.025)
		testkit.Near(t, "the column detectable", testkit.ReadCSV(t, dir, "verification.csv")[0].Float("detectable"), verdict.Reach, 1e-3)
	}
}

// With an exact reference, the difference in a mean is (z + 0.8416) standard errors, where z is that of 1% over the cells.
func TestTheReachAllowsForTheCellsTheRoundingAndThePrintsError(t *testing.T) {
	t.Parallel()
	const yaml = `{plot: none, published: {file: print.csv, replicates: %d}, experiments: [
	  {kind: estimate, estimators: [variance], truth: sphericity, n: 5, p: 2, replicates: 1000}]}`
	for _, c := range []struct {
		lines              string
		printed            int
		z, errors, rounded float64
	}{
		{"mean,0.800000\n", 1e9, 2.5758, 1, 0},
		{"mean,0.800000\nsd,0.565685\n", 1e9, 2.8070, 1, 0},
		{"mean,0.800000\n", 1000, 2.5758, math.Sqrt2, 0},
		{"mean,0.8\n", 1e9, 2.5758, 1, 0.05},
	} {
		dir := run(t, fmt.Sprintf(yaml, c.printed), "print.csv", "quantity,value\n"+c.lines)
		verify(t, dir)
		mean := testkit.ReadCSV(t, dir, "verification.csv")[0]
		testkit.Near(t, fmt.Sprintf("%+v", c), mean.Float("detectable"), (c.z+0.8416)*c.errors*mean.Float("mcse")+c.rounded, 0.001)
	}
}

func TestARateThatIsPrintedToFewDigitsReachesLessFar(t *testing.T) {
	t.Parallel()
	reach := func(rate string) float64 {
		verdict, err := report.Verify(run(t, fmt.Sprintf(onePrintedSize, 100_000, 1_000_000_000), "print.csv", "rate\n"+rate), io.Discard)
		testkit.Check(t, err)
		return verdict.Reach
	}
	testkit.Near(t, "what the rounding adds", reach("0.05")-reach("0.05000"), 0.005, 0.0002)
}
