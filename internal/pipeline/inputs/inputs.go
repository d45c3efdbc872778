// Package inputs keeps a stored study in step with the files that it names: its
// matrices, and the data of its examples.
//
// A run folder holds their numbers, and so stands alone when they are gone. While
// they are there, an edit gives new keys, as the edit of a script does.
package inputs

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/textfile"
)

// Of returns the record of a file that has just been read.
func Of(path string, contents []byte) study.Reference {
	return study.Reference{Path: paths.Whereabouts(path), Digest: digest.Of(string(contents))}
}

// Matrix reads a covariance matrix, and returns the text that stands for it in a setting.
func Matrix(name string, contents []byte) (reference string, err error) {
	entries, err := datafile.ReadCovariance(contents)
	if err != nil {
		return "", err
	}
	return matrices.Add(name, entries), nil
}

// Example reads the data of an example, and returns what the reader has to say of them.
func Example(path string, contents []byte) (rows [][]float64, remarks []string, err error) {
	data, err := datafile.Parse(path, contents, layout.Options{})
	if err != nil {
		return nil, nil, fmt.Errorf("%w\n  A study has no flags for reading: give it a file with only a header and the measurements", err)
	}
	if len(data.Dropped) > 0 {
		return nil, nil, fmt.Errorf("%s has missing values (%s); an example needs complete rows", path, data.Dropped[0])
	}
	return data.Rows, slices.Concat(data.LeftOut, data.Notes), nil
}

// Follow points a stored study at its files, now that its run folder stands at here. In a
// project that was moved or copied, they stand where they did as seen from that folder.
func Follow(plan *study.Study, here string) {
	for i, input := range plan.Origin.Inputs {
		moved := paths.Moved(input.File.Path, plan.Origin.Folder, here)
		if _, err := os.Stat(moved); err == nil {
			plan.Origin.Inputs[i].File.Path = moved
		}
	}
}

// Refresh puts the present numbers of each edited file into the study, which must
// then be compiled again. It returns the paths of those files.
func Refresh(plan *study.Study) (edited []string, err error) {
	for i := range plan.Origin.Inputs {
		input := &plan.Origin.Inputs[i]
		path := input.File.Path
		if _, err := os.Stat(path); err != nil {
			continue
		}
		contents, err := textfile.Read(path, datafile.MatrixMegabytes)
		if err != nil {
			return nil, err
		}
		now := Of(path, contents)
		if now.Digest == input.File.Digest {
			continue
		}
		if input.Matrix != "" {
			err = replaceMatrix(plan, input, contents)
		} else {
			err = replaceExample(plan, input, contents)
		}
		if err != nil {
			return nil, err
		}
		input.File = now
		edited = append(edited, path)
	}
	return lists.Once(edited), nil
}

// Unwatched returns the names of the study's matrix files whose place it does not know.
// Format 2 was first written without them.
func Unwatched(plan *study.Study) (names []string) {
	if plan.Origin.Inputs != nil || plan.Command == nil || plan.Text == "" {
		return nil
	}
	for site := range plan.Sites() {
		for _, value := range site.Settings() {
			if matrices.IsReference(value) && matrices.Find(value) != nil {
				names = append(names, matrices.WithoutHashes(value))
			}
		}
	}
	return lists.Distinct(names)
}

// experimentsOf returns the study's experiments, both under its flags and as written.
func experimentsOf(plan *study.Study) []*study.Experiment {
	if written := plan.Origin.Written; written != nil {
		return slices.Concat(plan.Experiments, written.Experiments)
	}
	return plan.Experiments
}

func replaceExample(plan *study.Study, input *study.Input, contents []byte) error {
	rows, remarks, err := Example(input.File.Path, contents)
	if err != nil {
		return err
	}
	for _, remark := range remarks {
		plan.Warnings = append(plan.Warnings, input.File.Path+": "+remark)
	}
	for _, e := range experimentsOf(plan) {
		if e.Name == input.Example {
			e.Data = rows
		}
	}
	return nil
}

// replaceMatrix leaves selectors as they are, since those match a matrix by its name.
func replaceMatrix(plan *study.Study, input *study.Input, contents []byte) error {
	old := input.Matrix
	now, err := Matrix(matrices.WithoutHashes(old), contents)
	if err != nil {
		return fmt.Errorf("%s: %w", input.File.Path, err)
	}
	if len(matrices.Find(now)) != len(matrices.Find(old)) {
		return fmt.Errorf("the matrix in %s has another size now; run the study's file again", input.File.Path)
	}
	replace := func(values setting.Values) {
		for name, value := range values {
			values[name] = strings.ReplaceAll(value, old, now)
		}
	}
	for _, e := range experimentsOf(plan) {
		for _, scenario := range e.Scenarios {
			replace(scenario.Settings)
			for name, f := range scenario.Formulas {
				scenario.Formulas[name] = study.Formula{Text: strings.ReplaceAll(f.Text, old, now), Value: strings.ReplaceAll(f.Value, old, now)}
			}
			for _, cell := range scenario.Cells {
				replace(cell.Options)
			}
		}
	}
	input.Matrix = now
	return nil
}
