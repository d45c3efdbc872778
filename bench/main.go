package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"

	"github.com/covlab/covlab/internal/render/table"
)

func main() {
	covlab := flag.String("covlab", "", "the program to time whole runs of; without it they are left out")
	onlyCalls := flag.Bool("calls", false, "time only the calls of the packages for R and Python")
	onlyMixed := flag.Bool("mixed", false, "time only the mixed model")
	flag.Parse()
	if err := bench(*covlab, *onlyCalls, *onlyMixed); err != nil {
		log.Fatal(err)
	}
}

func bench(covlab string, onlyCalls, onlyMixed bool) error {
	work, err := os.MkdirTemp("", "covlab-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	fmt.Printf("%s, %d cores, %s\n\n", cpuName(), runtime.NumCPU(), runtime.Version())
	found, err := findBaselines(work)
	if err != nil {
		return err
	}
	var goals targets
	defer func() { printTable("", []string{"ratio", "measured", "goal", ""}, goals) }()
	if onlyCalls {
		return calls(covlab, work, found, &goals)
	}
	if onlyMixed {
		return mixedModels(covlab, work, found, &goals)
	}
	// These go first, since Linux counts this program's peak memory so far as its child's.
	if covlab != "" {
		if err := runs(covlab, work, &goals); err != nil {
			return err
		}
		if err := mixedModels(covlab, work, found, &goals); err != nil {
			return err
		}
		if err := plugins(covlab, work, found, &goals); err != nil {
			return err
		}
		if err := calls(covlab, work, found, &goals); err != nil {
			return err
		}
	}
	if err := replicates(found, &goals); err != nil {
		return err
	}
	if err := morrisShapes(found, &goals); err != nil {
		return err
	}
	return otherShapes(&goals)
}

func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux alone has it
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return runtime.GOARCH
}

func printTable(title string, heads []string, rows [][]string) {
	fmt.Println(table.List(title, heads, rows).Terminal())
}

// figure writes three significant digits, or a whole number.
func figure(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%#.3g", x)
}

// relation is how a ratio should stand to its goal.
type relation string

const (
	atLeast relation = "≥"
	atMost  relation = "≤"
)

// targets collects measured ratios beside what they should be.
type targets [][]string

func (t *targets) add(what string, measured float64, should relation, goal float64) {
	verdict := "MISSED"
	if should == atLeast && measured >= goal || should == atMost && measured <= goal {
		verdict = "met"
	}
	*t = append(*t, []string{what, figure(measured), fmt.Sprintf("%s %g", should, goal), verdict})
}
