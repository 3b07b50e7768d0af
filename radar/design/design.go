// Package design chooses a radar's grid and waveforms from what it must see.
//
// [Choose] finds one waveform that images a region without aliasing, at a low peak-to-average
// power ratio (PAPR). [NewLibrary] finds several, with little cross-ambiguity between them.
package design

import (
	"fmt"
	"math"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// Design is a grid and a waveform that meet some needs.
type Design struct {
	// Setup has a zero carrier or bandwidth if the needs do not give it.
	Setup  radar.Setup
	Region zak.Region
	// MaxRange and MaxVelocity are those of the needs. The region is rounded up from them.
	MaxRange, MaxVelocity float64
	Pulse                 radar.Pulse
	// Oversample is the number of samples a bin to send and receive. It need not be whole.
	Oversample float64

	Waveform zak.Waveform
	// PAPR is in dB, after the pulse, at four points a bin.
	PAPR float64
	// Margin is the number of empty bins between the region and its nearest translate.
	// The wider it is, the weaker the ghosts of targets that lie between bins.
	Margin int
	// MirrorClear says that the detector's margin around the region, and the mirror image (−k, −l)
	// of both, are free of aliases too. If not, cancelling strong phase noise can leave ghosts.
	MirrorClear bool
	// UnambiguousDelays is how many delays the region could grow to without aliasing, if its
	// Dopplers stayed as they are. UnambiguousDopplers is the same for the other axis.
	UnambiguousDelays, UnambiguousDopplers int
}

// Choose returns the alias-free design of the lowest PAPR that its search finds; see Needs.Margin.
// The same needs always give the same design. If there is none, the error is an [*ImpossibleError].
func Choose(n Needs) (Design, error) {
	g, err := n.searchGrid()
	if err != nil {
		return Design{}, err
	}
	d := Design{Setup: n.setup(g), Region: n.region(g), MaxRange: n.MaxRange, MaxVelocity: n.MaxVelocity}
	d.Pulse, d.Oversample = n.shaping()
	c := search{n: g.Len(), region: d.Region, clear: n.clear(g), pulse: d.Pulse, margin: n.Margin, alone: true}.best(1)[0]
	d.MirrorClear = marginOf(c.slope, g.Len(), withMirror(d.Region)) >= 0
	d.Waveform, d.PAPR, d.Margin = c.waveform(g.Len()), c.papr, c.margin
	d.UnambiguousDelays, d.UnambiguousDopplers = extentOf(c.slope, g.Len(), d.Region)
	return d, nil
}

// Migration returns how many range bins the region's fastest target crosses in one period,
// or zero if the carrier or bandwidth is unknown.
func (d Design) Migration() float64 {
	s := d.Setup
	if s.Validate() != nil {
		return 0
	}
	fastest := float64(max(-d.Region.Dopplers.Min, d.Region.Dopplers.Max))
	return math.Abs(s.DelayBin(s.Velocity(fastest) * s.Period()))
}

// Warnings returns what a user of the design should know.
func (d Design) Warnings() []string {
	var warnings []string
	if bins := d.Migration(); bins >= 1 {
		warnings = append(warnings, fmt.Sprintf("range migration: the fastest target crosses %.3g range bins in a period, and will smear "+
			"unless cross_ambiguity has migration: true, as in a designed flowgraph; or coarsen the velocity or range resolution by that factor", bins))
	}
	// A tenth more takes in a range that was meant as one bin, such as 15 m at 10 MHz.
	if bin := d.Setup.Range(1); d.MaxRange > 0 && d.MaxRange <= 1.1*bin {
		warnings = append(warnings, fmt.Sprintf("the whole range lies within one bin of %s, with the leakage, so only velocity tells targets apart; "+
			"four bins would take a bandwidth of %s", units.Format(bin, "m"), units.Format(4*bin/d.MaxRange*d.Setup.Bandwidth, "Hz")))
	}
	if d.Oversample == 1 {
		warnings = append(warnings, "the sample rate leaves no room for a pulse, so a real radio's filters will distort every echo; "+
			"lower the bandwidth by a fifth")
	}
	if d.Margin == 0 {
		warnings = append(warnings, "no margin: an off-grid target at an edge of the region also shows at the opposite edge; "+
			"ask for a margin to learn what one would take")
	}
	return warnings
}
