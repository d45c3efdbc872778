package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// cost is what one covlab run took, reports included.
type cost struct{ seconds, saving, megabytes float64 }

var savingTime = regexp.MustCompile(`saving ([\d.]+) s`)

func timeRun(covlab, work, flags string) (cost, error) {
	dir, err := os.MkdirTemp(work, "")
	if err != nil {
		return cost{}, err
	}
	cmd := exec.Command(covlab, append(strings.Fields("run "+flags), "--out", dir)...)
	started := time.Now()
	out, err := cmd.CombinedOutput()
	m := savingTime.FindSubmatch(out)
	if err != nil || m == nil {
		return cost{}, fmt.Errorf("%v: %w\n%s", cmd, err, out)
	}
	saving, err := strconv.ParseFloat(string(m[1]), 64)
	return cost{time.Since(started).Seconds(), saving, peakMegabytes(cmd.ProcessState)}, err
}

func runs(covlab, work string, goals *targets) error {
	const part = "morris2007 --only experiment=6.2.2,6.4.2 --replicates "
	const few, many, alone = 0, 1, 2
	flags := []string{
		few:   part + "1500 --workers 2",
		many:  part + "15000 --workers 2",
		alone: part + "15000 --workers 1",
		"morris2007 --workers 2",
		"hutson2014 --workers 2",
	}
	best := make([]cost, len(flags))
	// Only the first three make ratios, which noise could decide.
	for round, count := range []int{len(flags), alone + 1} {
		for i := range count {
			c, err := timeRun(covlab, work, flags[i])
			if err != nil {
				return err
			}
			if round == 0 || c.seconds < best[i].seconds {
				best[i] = c
			}
		}
	}
	var rows [][]string
	for i, c := range best {
		rows = append(rows, []string{
			flags[i],
			fmt.Sprintf("%.1f", c.seconds),
			fmt.Sprintf("%.2f", c.saving),
			fmt.Sprintf("%.0f", c.megabytes),
		})
	}
	printTable("Whole runs from nothing, with their reports", []string{"covlab run", "seconds", "of which saving", "peak MB"}, rows)
	if runtime.NumCPU() > 1 {
		goals.add("one worker over two", best[alone].seconds/best[many].seconds, atLeast, 1.85)
	}
	goals.add("saving, in % of one worker's time", 100*best[alone].saving/best[alone].seconds, atMost, 3)
	goals.add("time for ten times the replicates", best[many].seconds/best[few].seconds, atMost, 10.5)
	goals.add("memory for ten times the replicates", best[many].megabytes/best[few].megabytes, atMost, 1.2)
	return nil
}
