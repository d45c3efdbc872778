package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/pipeline/inputs"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// isRunFolder reports whether a study's name is that of a folder. A bundled name
// means the bundled study, even beside a run folder of that name.
func isRunFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir() && name != standardInput && !slices.Contains(experiments.Bundled(), name)
}

// loadStored returns the study of a run folder, under the flags.
func (f *studyFlags) loadStored(c *cobra.Command, dir string) (*study.Study, error) {
	if f.asSubmitted {
		return loadSubmitted(dir)
	}
	plan, err := checkpoint.LatestStudy(dir)
	if err != nil {
		return nil, err
	}
	if _, missing := resolve.Additions(plan); missing != nil {
		return nil, fault.BadInputf("%s was made by a program that adds to covlab (%s); use that program",
			dir, strings.Join(missing, ", "))
	}
	findPrograms(c, plan, dir)
	here := paths.Whereabouts(dir)
	for i, file := range plan.Origin.References {
		plan.Origin.References[i].Path = paths.Moved(file.Path, plan.Origin.Folder, here)
	}
	inputs.Follow(plan, here)
	flags := study.Flags(f.overrides)
	if f.asLastRun {
		flags = flags.Over(plan.Origin.Flags)
	} else if err := refreshInputs(c, plan, dir); err != nil {
		return nil, fault.BadInput(err)
	}
	if err := experiments.Reload(plan, experiments.Overrides(flags)); err != nil {
		return nil, err
	}
	if !f.asLastRun && !slices.Equal(plan.Origin.Flags.Args(), flags.Args()) {
		remark(c, "With the flags that %s was made with, this is: %s", dir, shell.Join(plan.Command...))
	}
	if f.out != "" && paths.Whereabouts(f.out) != here {
		plan.Origin.FileFlags = plan.Origin.Flags // this command makes that folder
	}
	return plan, nil
}

// refreshInputs gives a stored study the present numbers of the files that it names.
func refreshInputs(c *cobra.Command, plan *study.Study, dir string) error {
	if unwatched := inputs.Unwatched(plan); unwatched != nil {
		warn(c, "%s does not say where to find %s, so it uses the numbers that it holds; "+
			"if those are out of date, run the study's file again", dir, strings.Join(unwatched, ", "))
	}
	edited, err := inputs.Refresh(plan)
	for _, path := range edited {
		remark(c, "%s has changed since %s read it, and is read again.", path, dir)
	}
	return err
}

// loadSubmitted returns the very study that submit recorded, for one of its tasks.
func loadSubmitted(dir string) (*study.Study, error) {
	plan, err := checkpoint.StudyAt(checkpoint.MainPath(dir))
	if err != nil {
		return nil, fmt.Errorf("%s: %w; submit the study again", dir, err)
	}
	submitted := plan.Fingerprint()
	if err := experiments.Reload(plan, experiments.Overrides(plan.Origin.Flags)); err != nil {
		return nil, err
	}
	if plan.Fingerprint() != submitted {
		return nil, fmt.Errorf("a script of the study, or this program, has changed since %s was submitted; submit it again",
			dir)
	}
	return plan, nil
}

// findPrograms points a stored study at the folder where its programs are now.
// In a project that was moved or copied, they stand where they did as seen from
// the run folder. Only if they are not there did the run folder move without them.
func findPrograms(c *cobra.Command, plan *study.Study, dir string) {
	here := paths.Whereabouts(dir)
	if plan.Dir == "" || plan.Origin.Folder == here {
		return
	}
	places := []string{paths.Moved(plan.Dir, plan.Origin.Folder, here)}
	if plan.Origin.Folder == "" { // format 1 did not record the way; these are the usual ones
		places = []string{filepath.Dir(here), filepath.Dir(filepath.Dir(here))}
	}
	for _, place := range places {
		if holdsFilesOf(plan, place) {
			plan.Dir = place
			return
		}
	}
	remark(c, "The study's programs run in %s, which is not beside %s.", plan.Dir, dir)
}

// holdsFilesOf reports whether a folder has the study's file, or one that its programs name.
func holdsFilesOf(plan *study.Study, folder string) bool {
	names := slices.Clone(plan.Command[:min(1, len(plan.Command))])
	for site := range plan.Sites() {
		if site.Cell.External {
			names = append(names, site.Settings().Words("run")...)
			break
		}
		if generators := population.Generators(site.Scenario); generators != nil {
			names = append(names, generators[0]...)
			break
		}
	}
	return slices.ContainsFunc(names, func(name string) bool {
		info, err := os.Stat(filepath.Join(folder, name))
		return err == nil && info.Mode().IsRegular()
	})
}
