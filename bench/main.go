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
	flag.Parse()
	work, err := os.MkdirTemp("", "covlab-bench-")
	if err == nil {
		fmt.Printf("%s, %d cores, %s\n\n", cpuName(), runtime.NumCPU(), runtime.Version())
		err = permutations(work)
		if err == nil && *covlab != "" {
			err = runs(*covlab, work)
		}
		os.RemoveAll(work)
	}
	if err != nil {
		log.Fatal(err)
	}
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

// targets collects measured ratios beside what they should be.
type targets [][]string

func (t *targets) add(what string, measured float64, relation string, goal float64) {
	verdict := "MISSED"
	if relation == "≥" && measured >= goal || relation == "≤" && measured <= goal {
		verdict = "met"
	}
	*t = append(*t, []string{
		what,
		fmt.Sprintf("%.3g", measured),
		fmt.Sprintf("%s %g", relation, goal),
		verdict,
	})
}

func (t targets) print() {
	fmt.Println(table.List("", []string{"target", "measured", "goal", ""}, t).Terminal())
}
