// Package designview presents a design: as text, as JSON, as a flowgraph and as a picture.
package designview

import (
	"fmt"
	"math"
	"strings"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/radar/design"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// View is a design, with the radio that it is for.
type View struct {
	design.Design
	// Radio is a kind of radar.TypicalScene.
	Radio string
	// Reach is known if Budget is not nil.
	Budget *design.Budget
	Reach  design.Reach
}

// New returns the view of a design. An empty radio is chosen to suit it. The budget may be nil, and gets that radio's faults.
func New(d design.Design, radio string, b *design.Budget) (View, error) {
	v := View{Design: d, Radio: radio, Budget: b}
	switch {
	case radio != "":
	case isSound(d.Setup):
		v.Radio = "soundcard"
	case d.Setup.Carrier > 6e9: // where the AD936x ends
		v.Radio = "mmwave"
	default:
		v.Radio = "pluto"
	}
	if b == nil && radio == "" {
		return v, nil
	}
	typical, err := radar.TypicalScene(v.Radio, d.Setup, 1)
	if err == nil && b != nil {
		b.Radio = typical.Radio
		v.Reach, err = d.Reach(*b)
	}
	return v, err
}

// isSound reports whether the waves are too slow to be radio in any medium.
func isSound(s radar.Setup) bool { return s.PropagationSpeed > 0 && s.PropagationSpeed < 2e4 }

// limit returns what limits the detection range.
func (v View) limit() string {
	if v.Reach.LimitedByLeakage() {
		return "leakage"
	}
	return "noise"
}

// Summary returns the design's figures, one a line.
func (v View) Summary() string {
	d := v.Design
	var b strings.Builder
	line := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "%-21s%s\n", name, fmt.Sprintf(format, args...))
	}
	s, r := d.Setup, d.Region
	// Each of these is empty when the setup lacks what it needs.
	metres, speeds := func(string, ...int) string { return "" }, func(string, ...int) string { return "" }
	if s.Bandwidth > 0 {
		metres = converted(s.Range, "m")
	}
	if s.Validate() == nil {
		speeds = converted(s.Velocity, "m/s")
	}

	line("Grid", "%v (m = %d, n = %d)", s.Grid, s.Grid.M, s.Grid.N)
	line("Waveform", "%s", flowWaveform(d.Waveform))
	line("PAPR", "%.2f dB, %s", d.PAPR, shaping(d.Pulse))
	if s.Bandwidth > 0 {
		line("Bandwidth", "%s", units.Format(s.Bandwidth, "Hz"))
		line("Sample rate", "%s, %g samples a bin", units.Format(s.Bandwidth*d.Oversample, "S/s"), d.Oversample)
		line("Period", "%d bins, %s", s.Grid.Len(), units.Format(s.Period(), "s"))
		line("Range resolution", "%s", metres("%s", 1))
		line("Velocity resolution", "%s%s of Doppler", speeds("%s, ", -1), units.Format(1/s.Period(), "Hz"))
	} else {
		line("Period", "%d bins", s.Grid.Len())
		line("Resolution", "one bin; give --bandwidth and --carrier for metres and m/s")
	}
	line("Delays", "%v%s", r.Delays, metres(", %s to %s", r.Delays.Min, r.Delays.Max))
	line("Dopplers", "%v%s", r.Dopplers, speeds(", %s to %s", r.Dopplers.Max, r.Dopplers.Min))
	line("Unambiguous extent", "%d delays%s with these Dopplers, or", d.UnambiguousDelays, metres(" (%s)", d.UnambiguousDelays))
	line("", "%d Dopplers%s with these delays", d.UnambiguousDopplers, speeds(" (%s in all)", -d.UnambiguousDopplers))
	line("Margin", "%d bins to the region's nearest alias; its mirror image %s", d.Margin, map[bool]string{true: "is clear too", false: "is not clear"}[d.MirrorClear])
	if v.Budget != nil {
		line("Detection range", "%s, limited by %s (a steady target, found in 9 periods of 10 at pfa 1e-6)", units.Format(v.Reach.Range, "m"), v.limit())
	}
	if v.Reach.Leakage > 0 {
		line("Leakage", "%.1f dB over the noise, which it raises by %.1f dB on a %s; without it, %s",
			units.Decibels(v.Reach.Leakage), units.Decibels(v.Reach.Floor), v.Radio, units.Format(v.Reach.NoiseRange, "m"))
	}
	for _, w := range d.Warnings() {
		line("Warning", "%s", w)
	}
	return b.String()
}

// converted returns a formatter whose arguments are bins, to be shown in a unit.
func converted(convert func(bins float64) float64, unit string) func(format string, bins ...int) string {
	return func(format string, bins ...int) string {
		args := make([]any, len(bins))
		for i, bin := range bins {
			args[i] = units.Format(convert(float64(bin)), unit)
		}
		return fmt.Sprintf(format, args...)
	}
}

func shaping(p radar.Pulse) string {
	switch p.Shape {
	case "":
		return "with 4× periodic-sinc interpolation"
	case radar.Sinc:
		return "at 4× after the sinc pulse"
	}
	return fmt.Sprintf("at 4× after the %s pulse of rolloff %g", p.Shape, p.Rolloff)
}

// LibrarySummary returns a library's figures and a line for each waveform.
func LibrarySummary(l design.Library) (string, error) {
	cross, err := l.WorstCrossAmbiguity()
	if err != nil {
		return "", err
	}
	var b strings.Builder
	fmt.Fprintf(&b, "Waveforms on the %v grid, alias-free on %v; PAPR %s\n\n", l.Grid, l.Region, shaping(l.Pulse))
	fmt.Fprintln(&b, "Index      PAPR  Margin  Waveform")
	for i, e := range l.Entries {
		fmt.Fprintf(&b, "%5d  %5.2f dB  %6d  %s\n", i, e.PAPR, e.Margin, flowWaveform(e.Waveform))
	}
	if len(l.Entries) > 1 {
		fmt.Fprintf(&b, "\nWorst cross-ambiguity: %.2f dB (the least possible is %.2f dB)\n", cross, -10*math.Log10(float64(l.Grid.Len())))
	}
	return b.String(), nil
}

// Transmitters returns, as a flowgraph's list on one line, some transmitters with a library's first waveforms. It must have enough.
func Transmitters(l design.Library, transmitters []block.Transmitter) string {
	var items []string
	for i, t := range transmitters {
		item := fmt.Sprintf("{waveform: %s, position: %.9g", flowWaveform(l.Entries[i].Waveform), t.Position)
		if t.Polarization != "" {
			item += ", polarization: " + t.Polarization
		}
		items = append(items, item+"}")
	}
	return "[" + strings.Join(items, ", ") + "]\n"
}

// Record is the JSON form of a design. What the needs leave unknown is left out.
type Record struct {
	Version  int          `json:"version"`
	M        int          `json:"m"`
	N        int          `json:"n"`
	Waveform zak.Waveform `json:"waveform"`
	PAPR     float64      `json:"papr_db"`
	Pulse    string       `json:"pulse,omitzero"`
	Rolloff  float64      `json:"rolloff,omitzero"`

	Delays              [2]int  `json:"delays"`
	Dopplers            [2]int  `json:"dopplers"`
	Margin              int     `json:"margin"`
	MirrorClear         bool    `json:"mirror_clear"`
	Oversample          float64 `json:"oversample"`
	UnambiguousDelays   int     `json:"unambiguous_delays"`
	UnambiguousDopplers int     `json:"unambiguous_dopplers"`

	Carrier            float64 `json:"carrier_hz,omitzero"`
	Bandwidth          float64 `json:"bandwidth_hz,omitzero"`
	SampleRate         float64 `json:"sample_rate_hz,omitzero"`
	PropagationSpeed   float64 `json:"propagation_speed_mps,omitzero"`
	OneWay             bool    `json:"one_way,omitzero"`
	Period             float64 `json:"period_s,omitzero"`
	RangeResolution    float64 `json:"range_resolution_m,omitzero"`
	VelocityResolution float64 `json:"velocity_resolution_mps,omitzero"`
	Migration          float64 `json:"migration_bins,omitzero"`

	DetectionRange float64 `json:"detection_range_m,omitzero"`
	NoiseRange     float64 `json:"noise_range_m,omitzero"`
	LimitedBy      string  `json:"limited_by,omitzero"`

	Warnings []string `json:"warnings"`
}

// Record returns the JSON form of the design.
func (v View) Record() Record {
	d := v.Design
	s, r := d.Setup, d.Region
	record := Record{
		Version: 1, M: s.Grid.M, N: s.Grid.N, Waveform: d.Waveform, PAPR: d.PAPR, Pulse: d.Pulse.Shape, Rolloff: d.Pulse.Rolloff,
		Delays: [2]int{r.Delays.Min, r.Delays.Max}, Dopplers: [2]int{r.Dopplers.Min, r.Dopplers.Max},
		Margin: d.Margin, UnambiguousDelays: d.UnambiguousDelays, UnambiguousDopplers: d.UnambiguousDopplers,
		Carrier: s.Carrier, Bandwidth: s.Bandwidth, Migration: d.Migration(), Warnings: append([]string{}, d.Warnings()...),
		MirrorClear: d.MirrorClear, Oversample: d.Oversample, SampleRate: s.Bandwidth * d.Oversample, PropagationSpeed: s.PropagationSpeed, OneWay: s.OneWay,
	}
	if v.Budget != nil {
		record.DetectionRange, record.NoiseRange, record.LimitedBy = v.Reach.Range, v.Reach.NoiseRange, v.limit()
	}
	if s.Bandwidth > 0 {
		record.Period, record.RangeResolution = s.Period(), s.Range(1)
	}
	if s.Validate() == nil {
		record.VelocityResolution = s.Velocity(-1)
	}
	return record
}
