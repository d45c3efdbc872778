package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/covlab/covlab/internal/render/table"
)

// cost is what one covlab run took, reports included.
type cost struct{ seconds, saving, megabytes float64 }

var savingTime = regexp.MustCompile(`saving ([\d.]+) s`)

func timeRun(covlab, work, flags string) (cost, error) {
	dir, err := os.MkdirTemp(work, "")
	if err != nil {
		return cost{}, err
	}
	cmd := exec.Command(covlab, append(strings.Fields("run morris2007 "+flags), "--out", dir)...)
	started := time.Now()
	out, err := cmd.CombinedOutput()
	m := savingTime.FindSubmatch(out)
	if err != nil || m == nil {
		return cost{}, fmt.Errorf("%v: %w\n%s", cmd, err, out)
	}
	saving, err := strconv.ParseFloat(string(m[1]), 64)
	return cost{time.Since(started).Seconds(), saving, peakMegabytes(cmd.ProcessState)}, err
}

func runs(covlab, work string) error {
	const part = "--workers 2 --only experiment=6.2.2,6.4.2 --replicates "
	flags := []string{"--workers 1", "--workers 2", part + "5000", part + "50000"}
	best := make([]cost, len(flags))
	for round := range 5 {
		for i := range flags {
			if i > 1 && round > 1 { // only the first two make a ratio that noise can decide
				continue
			}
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
	fmt.Println(table.List("covlab run morris2007, from nothing, with its reports",
		[]string{"flags", "seconds", "of which saving", "peak MB"}, rows).Terminal())
	var goals targets
	goals.add("morris2007 on two workers, in seconds", best[1].seconds, "≤", 15)
	goals.add("one worker over two", best[0].seconds/best[1].seconds, "≥", 1.85)
	goals.add("saving, in % of one worker's time", 100*best[0].saving/best[0].seconds, "≤", 3)
	goals.add("time for ten times the replicates", best[3].seconds/best[2].seconds, "≤", 10.5)
	goals.add("memory for ten times the replicates", best[3].megabytes/best[2].megabytes, "≤", 1.2)
	goals.print()
	return nil
}
