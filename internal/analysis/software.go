package analysis

import "fmt"

// Elsewhere is what other programs call a structure. A name is "" where the program has none such.
type Elsewhere struct {
	MMRM string `json:"mmrm"`
	NLME string `json:"nlme"`
	SAS  string `json:"sas"`  // TYPE= of PROC MIXED
	SPSS string `json:"spss"` // COVTYPE of MIXED
}

var elsewhere = map[string]Elsewhere{
	Unstructured:                      {"us", "corSymm with varIdent", "UN", "UN"},
	"compound-symmetry":               {"cs", "corCompSymm", "CS", "CS"},
	"heterogeneous-compound-symmetry": {"csh", "corCompSymm with varIdent", "CSH", "CSH"},
	"serial":                          {"ar1", "corAR1", "AR(1)", "AR1"},
	"heterogeneous-ar1":               {"ar1h", "corAR1 with varIdent", "ARH(1)", "ARH1"},
	"toeplitz":                        {"toep", "corARMA(p = %d)", "TOEP", "TP"},
	"heterogeneous-toeplitz":          {"toeph", "corARMA(p = %d) with varIdent", "TOEPH", "TPH"},
	"antedependence":                  {"adh", "", "ANTE(1)", "AD1"},
	"arma":                            {"", "corARMA(p = 1, q = 1)", "ARMA(1,1)", "ARMA11"},
	spatialPower:                      {"sp_exp", "corCAR1", "SP(POW)", "SP_POWER"},
	TypeH:                             {"", "", "HF", "HF"},
	"sphericity":                      {"", "gls with no correlation", "VC", "ID"},
	"diagonal":                        {"", "varIdent", "UN(1)", "DIAG"},
	"random-slope":                    {"", "lme with a random intercept and slope", "UN, for a random intercept and slope", "UN, likewise"},
	"separable":                       {"", "", "UN@UN", "UN_UN"},
}

// NamesOf returns what other programs call a structure of so many columns.
func NamesOf(name string, p int) Elsewhere {
	names := elsewhere[name]
	if name == "toeplitz" || name == "heterogeneous-toeplitz" { // an autoregression of the highest order
		names.NLME = fmt.Sprintf(names.NLME, p-1)
	}
	return names
}
