package covtest

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/suggest"
)

// A setting that the answer does not use is an error if nothing could read it, and otherwise a note.

// checkRead refuses a setting that neither the hypothesis nor any of the tests reads.
func (d Design) checkRead(names []string, given setting.Values) error {
	h := d.null()
	read := append([]setting.Spec{permutationsOption, resamplesOption}, h.Settings...)
	for _, name := range names {
		test, err := Lookup(name)
		if err != nil {
			return err
		}
		if test.external {
			return errors.New("the test \"command\" runs only in studies")
		}
		read = append(read, test.Options...)
		for _, fitted := range test.fitted(given) {
			read = append(read, fitted.Settings...)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if near := suggest.Closest(name, specs.Names(read)); near != "" && near != name && !isKnownSetting(name) {
			return setting.Errorf(name, "is no setting; did you mean %s?", near)
		}
		if !specs.Declares(read, name) {
			return setting.Errorf(name, "is not read by %s or by the tests chosen; "+
				"leave it out (covlab list tests shows what each reads)", d.Hypothesis)
		}
	}
	return nil
}

func isKnownSetting(name string) bool {
	return slices.ContainsFunc(catalogue.Readers(), func(e catalogue.Entry) bool { return specs.Declares(e.Settings, name) })
}

// idleSettings returns a note for each given setting that had no effect on a
// finding, or none on the recommended one.
func (d Design) idleSettings(findings []Finding, given setting.Values) (notes []string) {
	h := d.null()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if specs.Declares(h.Settings, name) {
			continue
		}
		used := false
		ignoredBy := ""
		for _, f := range findings {
			if d.uses(f, name) {
				used = true
			} else if f.Recommended {
				ignoredBy = f.Test
			}
		}
		switch {
		case !used:
			notes = append(notes, fmt.Sprintf("The setting %s had no effect on the tests of %s.",
				name, d.Hypothesis))
		case ignoredBy != "":
			notes = append(notes, fmt.Sprintf("The setting %s had no effect on the recommended test, %s.",
				name, ignoredBy))
		case name == rho0Option.Name && len(findings) > 1:
			notes = append(notes, "Only hutson tests the correlation given as rho0. The other tests allow any correlation, so they answer another question.")
		}
	}
	return notes
}

// uses reports whether an option had a part in a finding.
func (d Design) uses(f Finding, option string) bool {
	test := testNamed(f.Test)
	if f.Undefined != "" || !specs.Declares(test.Options, option) {
		return false
	}
	if test.isOwn() && option == permutationsOption.Name {
		return f.Draws > 0 && !f.Exact
	}
	return test.ignores == nil || !test.ignores(d, option)
}

// shadowNotes tells of the hypothesis and the named tests, where those stand in for covlab's own.
func (d Design) shadowNotes(names []string) (notes []string) {
	warnings := []string{catalogue.ShadowWarning(catalogue.Hypothesis, d.Hypothesis)}
	for _, name := range names {
		warnings = append(warnings, catalogue.ShadowWarning(catalogue.Test, name))
	}
	for _, warning := range warnings {
		if warning != "" {
			notes = append(notes, "Here "+warning+".")
		}
	}
	return notes
}
