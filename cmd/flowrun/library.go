package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/internal/app/designview"
	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/radar/design"
	"github.com/zakradar/zakradar/runtime/block"
)

func init() { commands = append(commands, libraryCommand) }

func libraryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "library [FILE]",
		Short: "Make a library of waveforms, or show a saved one",
		Long: `Library finds several waveforms, on different lattices, that all meet the needs that design takes.
It prints them with their worst cross-ambiguity, and --output saves them for the block library_source.
Given a file, it checks and prints that library instead.

With --transmitters it prints a waveform for each of several that send at the same time, as a list to
put under transmitters in a flowgraph's radar section, or after the flag of that name in flowrun image.
It chooses those that disturb each other least on a real radio; of a FILE it takes the first.`,
		Example: `  flowrun library --m=17 --n=19 --delays=-2,8 --dopplers=-9,9 --count=4 --max-papr=5dB --output=library.json
  flowrun library library.json
  flowrun library --m=127 --n=131 --delays=0,99 --dopplers=-40,40 --transmitters=0,10.3cm
  flowrun library library.json --transmitters=h,v`,
		Args: cobra.MaximumNArgs(1),
	}
	readNeeds, maxPAPR := needsFlags(cmd), math.Inf(1)
	count := cmd.Flags().Int("count", 8, "how many waveforms")
	cmd.Flags().Func("max-papr", "the highest PAPR allowed, in `dB` (default no limit)", func(text string) (err error) {
		maxPAPR, err = units.Parse(text, "dB")
		return err
	})
	output := cmd.Flags().StringP("output", "o", "", "save the library to this `file`")
	asJSON := cmd.Flags().Bool("json", false, "print the library as it is saved")
	var transmitters []block.Transmitter
	cmd.Flags().Func("transmitters", "print waveforms for a `list` of transmitters, each a position, a polarization or both: 0,10cm or h,v or 0:h,10cm:v",
		func(text string) (err error) {
			transmitters, err = parseTransmitters(text)
			return err
		})
	cmd.MarkFlagsMutuallyExclusive("transmitters", "json")

	find := func(args []string) (design.Library, error) {
		if len(args) == 1 {
			for _, name := range []string{"m", "delays", "max-range", "count", "max-papr", "output"} {
				if cmd.Flags().Changed(name) {
					return design.Library{}, errors.New("a FILE is only read; to save a new library, write --output=" + args[0])
				}
			}
			return design.LoadLibrary(args[0])
		}
		needs, err := readNeeds()
		if err != nil {
			return design.Library{}, err
		}
		if len(transmitters) == 0 {
			return design.NewLibrary(needs, *count, maxPAPR)
		}
		if !cmd.Flags().Changed("count") {
			*count = len(transmitters)
		}
		return design.NewTransmitterLibrary(needs, *count, maxPAPR)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		library, err := interruptible(cmd.Context(), func() (design.Library, error) { return asUsage(find(args)) })
		if err != nil {
			return err
		}
		if n := len(library.Entries); n < len(transmitters) {
			return usageError{fmt.Errorf("there are %d transmitters, and the library has waveforms for %d", len(transmitters), n)}
		}
		if *output != "" && *output != "-" {
			if err := a.save(*output, library.Write); err != nil {
				return err
			}
		}
		if *asJSON || *output == "-" {
			return library.Write(a.stdout)
		}
		if len(transmitters) > 0 {
			return a.print(designview.Transmitters(library, transmitters))
		}
		summary, err := designview.LibrarySummary(library)
		if err != nil {
			return err
		}
		return a.print(summary)
	}
	return cmd
}

// parseTransmitters reads a list such as 0:h,10cm:v. They have no waveforms yet.
func parseTransmitters(text string) (all []block.Transmitter, err error) {
	for item := range strings.SplitSeq(text, ",") {
		var t block.Transmitter
		for part := range strings.SplitSeq(item, ":") {
			if part = strings.TrimSpace(part); strings.EqualFold(part, "h") || strings.EqualFold(part, "v") {
				t.Polarization = strings.ToLower(part)
			} else if t.Position, err = units.Parse(part, "m"); err != nil {
				return nil, fmt.Errorf("%w; each is a position, h or v, or both as in 10cm:v", err)
			}
		}
		all = append(all, t)
	}
	return all, nil
}
