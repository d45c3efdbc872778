// This program uses every field and method that the release let a program reach
// through a type of its internal packages. It must go on giving output.txt.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/generators"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	for _, name := range []string{"morris2007-bias", "fonseca2018"} {
		describe(name)
	}
	run(os.Args[1])
}

func describe(name string) {
	s, err := experiments.Load(name, experiments.Overrides{})
	check(err)
	fmt.Println(s.Name, s.Title != "", s.Citation != "", s.Seed, s.Command, s.Dir, s.Parents, s.Text, s.Filtered, s.Warnings)
	fmt.Println(s.Scenarios(), len(s.Fingerprint()), len(s.Plots))
	printed, known := s.Printed[0], s.Differences
	fmt.Println(printed.Where, printed.Text, printed.Tolerance, printed.Replicates >= 0)
	for _, d := range known {
		_, _, _, _, _ = d.Where.Matches, d.Reason, d.Low, d.High, d.Relative
	}
	for _, e := range s.Experiments {
		fmt.Println(e.Name, e.Title != "", e.Kind, e.Kind.Simulated(), e.Kind.Derived(), e.Replicates, e.MaxReplicates,
			e.Precision, e.Alphas, e.KeepPValues, e.ExactSize, e.Data, len(e.Scenarios))
		t := e.Table
		_, _, _, _, _, _ = t.Hidden, t.Rows, t.Columns, t.Panels, t.Show, t.Digits
		for _, p := range e.Plots {
			_ = []string{p.Kind, p.Name, p.Title, p.X, p.XLabel, p.YLabel}
			_, _, _ = [][]string{p.Y, p.Lines, p.Panels, p.Loops}, p.Where, p.FreeScales
		}
		if q := e.Search; q != nil {
			fmt.Println(" ", q.Vary, q.Free, q.Low, q.High)
		}
		if d := e.Derivation; d != nil {
			fmt.Println(" ", d.Of, d.Where, d.Quantity, d.By, d.Times)
			for _, term := range d.Terms {
				fmt.Println(" ", term.Setting, term.Power, term.String())
			}
		}
		for site := range e.Sites() {
			c := site.Cell
			fmt.Println(" ", site.Experiment.Name, site.Get("test"), site.Settings()["truth"], site.Scenario.Settings["p"], site.Scenario.Stream)
			fmt.Println(" ", site.Scenario.Describe(), len(site.Scenario.Cells), c.Label, c.Use, c.Estimator, len(c.Options), c.Key, c.NA, c.Family)
			fmt.Println(" ", c.Null, c.Strict, c.Exact, c.External, c.Truth != nil, c.Nanos, c.Rejects(0.05, 0.05))
			break
		}
	}
}

func draws(r *generators.Rand) float64 {
	two := make([]float64, 2)
	r.Normals(two)
	return two[1] + r.Normal() + r.Float64() + r.ChiSquare(3) + float64(r.IntN(9)) + float64(r.Uint64()%2)
}

func run(dir string) {
	ctx := context.Background()
	only := []string{"experiment=6.1.2", "distribution=normal", "n=10", "p=3", "d=4", "test=clrt"}
	s, err := experiments.Load("morris2007", experiments.Overrides{Only: only, Replicates: 200})
	check(err)
	check(experiments.Reload(s, experiments.Overrides{}))
	for site := range s.Sites() {
		fmt.Println(site.Cell.Key)
	}
	summary, err := engine.Run(ctx, s, dir, engine.Options{})
	check(err)
	e, scenario, err := engine.Single(s)
	check(err)
	_, cells, err := engine.Replay(ctx, s, 3, engine.Options{})
	check(err)
	solutions, err := engine.Solve(ctx, s, 0.8, 200, engine.Options{})
	check(err)
	fmt.Printf("%d %s %s %s %.9f %s %d\n", summary.Computed, e.Name, scenario.Stream,
		cells[0].Site.Cell.Label, cells[0].P, solutions[0].Site.Get("d"), solutions[0].N)

	covtest.Register(covtest.Test{Name: "draws", Prepare: func(covtest.Design) (covtest.Func, error) {
		return func(s *covtest.Sample) (covtest.Result, error) {
			return covtest.Result{Statistic: draws(s.Rand())}, nil
		}, nil
	}})
	a, err := covtest.Analyse([][]float64{{1, 2}, {4, 3}, {0, 7}}, covtest.Request{Hypothesis: "diagonal", Tests: []string{"draws"}})
	check(err)
	fmt.Printf("%.9f\n", a.Findings[0].Statistic)
}
