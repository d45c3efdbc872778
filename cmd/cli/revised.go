package cli

import (
	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// warnOfRevisions says if the run folder dir answers some of the study's questions by an
// earlier revision. Without a word, a replay would seem to contradict it, and a run to have lost it.
func warnOfRevisions(c *cobra.Command, plan *study.Study, dir string) {
	before, err := checkpoint.LatestStudy(dir)
	if err != nil { // there is no such run, or whatever needs it will say what is wrong
		return
	}
	if additions, _ := resolve.Additions(plan); additions != nil { // their keys change with the program
		return
	}
	revised := revisedSites(before, plan)
	if len(revised) == 0 {
		return
	}
	warn(c, "this version has revised how it computes %d of the cells in %s, such as %s at %s. "+
		"Their numbers may differ; the changelog says why. The folder keeps its own until the study is run again.",
		len(revised), dir, revised[0].Cell.Label, spelling.Settings(revised[0].Scenario.Settings))
}

// revisedSites returns the simulated cells that ask what one did before, and have another key.
func revisedSites(before, now *study.Study) (revised []study.Site) {
	known := map[string]bool{}
	for site := range now.Sites() {
		known[site.Cell.Key] = true
	}
	question := func(site study.Site) string {
		return site.Scenario.Stream + "\n" + site.Cell.Use + "\n" + site.Scenario.Settings.With(site.Cell.Options).String()
	}
	dropped := map[string]bool{}
	for site := range before.Sites() {
		runsProgram := site.Cell.External || population.Generators(site.Scenario) != nil
		if site.Experiment.Simulated() && site.Cell.Key != "" && !runsProgram && !known[site.Cell.Key] {
			dropped[question(site)] = true
		}
	}
	if len(dropped) == 0 {
		return nil
	}
	for site := range now.Sites() {
		if site.Cell.Key != "" && dropped[question(site)] {
			revised = append(revised, site)
		}
	}
	return revised
}

// folderOfResults is dir, unless --out names a run folder. For replay and generate it names a file.
func (f *studyFlags) folderOfResults(dir string) string {
	if f.out == "" || f.asLastRun {
		return dir
	}
	return f.out
}
