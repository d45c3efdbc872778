package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// isRunFolder reports whether a study's name is that of a folder. A bundled name
// means the bundled study, even beside a run folder of that name.
func isRunFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir() && !slices.Contains(experiments.Bundled(), name)
}

// loadStored returns the study of a run folder, under the flags.
func (f *studyFlags) loadStored(c *cobra.Command, dir string) (*plan.Study, error) {
	if f.asSubmitted {
		return loadSubmitted(dir)
	}
	study, err := checkpoint.LatestStudy(dir)
	if err != nil {
		return nil, err
	}
	findPrograms(c, study, dir)
	here := plan.Whereabouts(dir)
	for i, file := range study.References {
		study.References[i].Path = study.Moved(file.Path, here)
	}
	flags := plan.Flags(f.overrides)
	if f.asLastRun {
		flags = flags.Over(study.Flags)
	}
	if err := experiments.Reload(study, experiments.Overrides(flags)); err != nil {
		return nil, err
	}
	if !f.asLastRun && !slices.Equal(study.Flags.Args(), flags.Args()) {
		remark(c, "With the flags that %s was made with, this is: %s", dir, shell.Join(study.Command...))
	}
	if f.out != "" && plan.Whereabouts(f.out) != here {
		study.FileFlags = study.Flags // this command makes that folder
	}
	return study, nil
}

// loadSubmitted returns the very study that submit recorded, for one of its tasks.
func loadSubmitted(dir string) (*plan.Study, error) {
	study, err := checkpoint.StudyAt(checkpoint.MainPath(dir))
	if err != nil {
		return nil, fmt.Errorf("%s: %w; submit the study again", dir, err)
	}
	submitted := study.Fingerprint()
	if err := experiments.Reload(study, experiments.Overrides(study.Flags)); err != nil {
		return nil, err
	}
	if study.Fingerprint() != submitted {
		return nil, fmt.Errorf("a script of the study, or this program, has changed since %s was submitted; submit it again", dir)
	}
	return study, nil
}

// findPrograms points a stored study at the folder where its programs are now.
// In a project that was moved or copied, they stand where they did as seen from
// the run folder. Only if they are not there did the run folder move without them.
func findPrograms(c *cobra.Command, study *plan.Study, dir string) {
	here := plan.Whereabouts(dir)
	if study.Dir == "" || study.Folder == here {
		return
	}
	places := []string{study.Moved(study.Dir, here)}
	if study.Folder == "" { // format 1 did not record the way; these are the usual ones
		places = []string{filepath.Dir(here), filepath.Dir(filepath.Dir(here))}
	}
	for _, place := range places {
		if holdsFilesOf(study, place) {
			study.Dir = place
			return
		}
	}
	remark(c, "The study's programs run in %s, which is not beside %s.", study.Dir, dir)
}

// holdsFilesOf reports whether a folder has the study's file, or one that its programs name.
func holdsFilesOf(study *plan.Study, folder string) bool {
	names := slices.Clone(study.Command[:min(1, len(study.Command))])
	for site := range study.Sites() {
		if site.Cell.External {
			names = append(names, site.Settings().Words("run")...)
			break
		}
	}
	return slices.ContainsFunc(names, func(name string) bool {
		info, err := os.Stat(filepath.Join(folder, name))
		return err == nil && info.Mode().IsRegular()
	})
}
