package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/report"
)

const overwriteFlag = "overwrite"

// addOverwrite adds the flag of every command that writes files which a user could have too.
func addOverwrite(c *cobra.Command) {
	c.Flags().Bool(overwriteFlag, false, "replace files that covlab did not write, or that have been edited since")
}

// overwrites reports whether the command has that flag, and was given it.
func overwrites(c *cobra.Command) bool {
	isGiven, _ := c.Flags().GetBool(overwriteFlag)
	return isGiven
}

// checkFolder refuses, before any work is done, a run folder whose report would replace a user's files.
func checkFolder(c *cobra.Command, dir string) error {
	if err := report.CheckFolder(dir); err != nil && !overwrites(c) {
		return fmt.Errorf("%w, or add --overwrite", err)
	}
	return nil
}
