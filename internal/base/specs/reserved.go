package specs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
)

// reserved are the words that have a meaning where settings stand: as keys of a study
// or of an experiment that simulates, and as columns of the results.
var reserved = strings.Fields(`
	name title citation extends seed experiments inherit published plots define
	kind fixed-grid table plot cases exclude alpha tests add-tests estimators data where
	replicates precision max-replicates keep exact-size
	hypothesis truth distribution n p groups variables
	experiment test quantity rejections failures rate value mcse null exact note`)

// IsReserved reports whether a setting of that name would be mistaken for something of covlab's own.
func IsReserved(name string) bool { return slices.Contains(reserved, name) }

// MustBeFree panics on a setting whose name is reserved, repeated, or not one that a
// study file could give. Those are mistakes in the program that declares it for owner.
func MustBeFree(all []setting.Spec, owner string) {
	for i, spec := range all {
		problem := ""
		switch {
		case !catalogue.ValidName(spec.Name):
			problem = "use lower-case letters, digits and hyphens"
		case IsReserved(spec.Name):
			problem = "that word has another meaning in a study, so rename it"
		case Declares(all[:i], spec.Name):
			problem = "declare it once"
		default:
			continue
		}
		panic(fmt.Sprintf("covlab: %s cannot have the setting %q: %s", owner, spec.Name, problem))
	}
}
