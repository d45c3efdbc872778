package covtest_test

import (
	"fmt"
	"log"

	"github.com/covlab/covlab/experiments/covtest"
)

func ExampleAnalyse() {
	rows := [][]float64{{6.4, 4.8, 1.8}, {3.6, 2.3, 0.2}, {5.7, 2.3, 1.2}}
	analysis, err := covtest.Analyse(rows, covtest.Request{Hypothesis: "compound-symmetry", Tests: []string{"rt"}})
	if err != nil {
		log.Fatal(err)
	}
	f := analysis.Findings[0]
	fmt.Printf("D = %.6f; %d of %d permutations reach it; p = %.4f\n", f.Statistic, f.Count, f.Draws, f.P)
	// Output: D = 1.659259; 96 of 216 permutations reach it; p = 0.4444
}
