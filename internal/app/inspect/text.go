package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/radar"
)

// row is one line of the report. Its cost is in dB, or NaN if there is none to give.
type row struct {
	name   string
	cost   float64
	text   string
	remedy string // for when it costs most
}

var none = math.NaN()

// Text returns the report in plain words.
func (r *Report) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n", r.Path, r.extent())
	rows := slices.Concat(r.converterRows(), r.bandRows(), r.linkRows(), []row{r.lossRow()}, r.faultRows())
	fmt.Fprintf(&b, "%-15s %7s\n", "", "cost")
	var worst row
	for _, row := range rows {
		cost := ""
		if !math.IsNaN(row.cost) {
			cost = fmt.Sprintf("%.1f dB", row.cost)
		}
		if row.cost > worst.cost && row.remedy != "" {
			worst = row
		}
		fmt.Fprintf(&b, "%-15s %7s  %s\n", row.name, cost, row.text)
	}
	return b.String() + "\n" + r.verdict(worst) + "\n"
}

func (r *Report) extent() string {
	s := fmt.Sprintf("%d samples", r.Samples)
	if rate := r.Desc.SampleRate; rate > 0 {
		s += fmt.Sprintf(", %s at %s", units.Format(float64(r.Samples)/rate, "s"), units.Format(rate, "S/s"))
	}
	if r.Link != nil {
		s += fmt.Sprintf(", %.1f periods", r.Link.Held)
	}
	if r.Head < r.Samples {
		s += fmt.Sprintf("; levels and spectrum are those of the first %d samples", r.Head)
	}
	return s
}

// frequency writes one that is given in cycles a sample of the recording.
func (r *Report) frequency(cycles float64) string {
	if r.Desc.SampleRate == 0 {
		return fmt.Sprintf("%.4g of the sample rate", cycles)
	}
	return units.Format(cycles*r.Desc.SampleRate, "Hz")
}

// doppler writes a frequency that is given in Doppler bins.
func (r *Report) doppler(bins float64) string {
	if r.Desc.Bandwidth == 0 {
		return fmt.Sprintf("%.4g bins", bins)
	}
	return units.Format(math.Round(1000*bins/r.Desc.Setup().Period())/1000+0, "Hz")
}

// centre returns where the band should lie, in cycles a sample.
func (r *Report) centre() float64 {
	if r.Desc.Offset == 0 {
		return 0
	}
	return r.Desc.Offset / r.Desc.SampleRate
}

// costs returns the measured ones, or none.
func (r *Report) costs() Costs {
	if r.Faults == nil {
		return Costs{none, none, none, none, none, none, none, none, none}
	}
	return r.Faults.Costs
}

func (r *Report) converterRows() []row {
	c := r.Converter
	var notFinite string
	if c.NotFinite > 0 {
		notFinite = fmt.Sprintf("; %d samples are NaN or Inf", c.NotFinite)
	}
	if c.Peak == 0 {
		return []row{{name: "level", cost: none, text: "nothing" + notFinite}}
	}
	level := row{"level", none, fmt.Sprintf("%.1f dBFS, with peaks at %.1f dBFS", units.Decibels(c.Power), 2*units.Decibels(c.Peak)), "raise the receiver's gain, or record more bits"}
	if c.Peak > 1.001 {
		level.text = fmt.Sprintf("%.4g RMS, with peaks at %.4g; the samples are not scaled to a converter's range", math.Sqrt(c.Power), c.Peak)
	}
	if c.Step > 0 {
		level.text += fmt.Sprintf("; %.1f bits in use", math.Log2(2*c.Peak/c.Step))
	}
	if level.text += notFinite; r.Faults != nil && !r.Desc.Real {
		// Rounding adds step²/12 to each of I and Q. The cost stops at 10 dB, where the other noise is lost in it.
		level.cost = units.Decibels(1 / max(0.1, 1-c.Step*c.Step/6/r.Faults.Noise))
	}
	clipping := row{name: "clipping", cost: none, text: "none"}
	if c.Clipped > 0 {
		clipping = row{"clipping", r.costs().Distortion, fmt.Sprintf("%.2g %% of the samples", 100*c.Clipped), "lower the receiver's gain, or the transmitter's"}
	}
	dc := row{"DC", r.costs().DC, "none", "tune the receiver off the band's centre, and give --offset"}
	if power := cx.Abs2(c.DC); power > 10*c.dcScatter {
		dc.text = fmt.Sprintf("%.1f dB under the whole signal", units.Decibels(c.Power/power))
	}
	return []row{level, clipping, dc}
}

func (r *Report) bandRows() []row {
	b, oversample := r.Band, r.Desc.Oversample()
	band := row{name: "band", cost: none, text: "none stands out from the rest of the spectrum"}
	if b.High > b.Low {
		band.text = fmt.Sprintf("%s wide (99 %% of the power), centred at %s", r.frequency(b.High-b.Low), r.frequency(b.Centre()))
		if off := r.mistuning(); off != 0 {
			band.text += "; that is off centre, through a carrier offset or a sloping response"
			band.cost, band.remedy = mistuningLoss(r.Link.config.Pulse, off), "if it is an offset, retune the receiver or give --offset"
		}
	}
	var list []string
	if r.Faults != nil {
		for _, s := range r.Faults.Spurs {
			list = append(list, r.spur(Spur{s.Frequency/oversample + r.centre(), s.Power}, ""))
		}
	}
	for _, s := range b.Spurs {
		if r.Faults == nil {
			list = append(list, r.spur(s, ""))
		} else if math.Abs(s.Frequency-r.centre())*oversample > (1+r.Desc.Pulse.Rolloff)/2 {
			list = append(list, r.spur(s, ", outside the band"))
		}
	}
	const shown = 3
	if len(list) > shown {
		list = append(list[:shown], fmt.Sprintf("and %d more", len(list)-shown))
	}
	spurs := row{"spurs", r.costs().Spurs, "none", "move to a quieter frequency, or use --moving"}
	if list != nil {
		spurs.text = strings.Join(list, "; ")
	}
	return []row{band, spurs}
}

// mistuning returns how far the band of a link that locks lies off centre, as a share of the bandwidth, or 0 if that is too little to tell.
func (r *Report) mistuning() float64 {
	off := (r.Band.Centre() - r.centre()) * r.Desc.Oversample()
	if r.Faults == nil || r.Band.High <= r.Band.Low || r.Desc.Oversample() <= 1 || math.Abs(off) <= offCentre {
		return 0
	}
	return off
}

func (r *Report) spur(s Spur, remark string) string {
	return fmt.Sprintf("%s, %+.1f dB on the noise%s", r.frequency(s.Frequency), units.Decibels(s.Power), remark)
}

// mistuningLoss returns what a matched filter loses, in dB, of a pulse that is off centre by a share of the bandwidth.
func mistuningLoss(p radar.Pulse, off float64) float64 {
	var overlap complex128
	for i, tap := range p.Taps() {
		overlap += cx.Scale(cx.Phasor(off*float64(i)/float64(max(1, p.Oversample))), tap*tap)
	}
	return -units.Decibels(cx.Abs2(overlap))
}

func (r *Report) linkRows() []row {
	l := r.Link
	switch {
	case l == nil:
		return []row{{name: "lock", cost: none, text: "not tried"}}
	case l.Periods == 0:
		return []row{{name: "lock", cost: none, text: "none"}}
	case r.Faults == nil:
		return []row{{name: "lock", cost: none, text: fmt.Sprintf("poor: the path holds %.2g %% of the power", 100*l.Share)}}
	}
	d, first := r.Desc, l.First
	lock := fmt.Sprintf("yes, at a latency of %.2f bins", first.Latency)
	if d.Bandwidth > 0 {
		lock += " (" + units.Format(first.Latency/d.Bandwidth, "s") + ")"
	}
	lock += fmt.Sprintf(", modulo %d bins", first.LatencyModulus)
	if first.Outshone {
		lock += "; a stronger path moves"
	}
	offset := r.doppler(l.Doppler())
	if d.Carrier > 0 && d.Bandwidth > 0 {
		offset += fmt.Sprintf(" (%.3f ppm)", math.Round(1e9*l.Doppler()/d.Setup().Period()/d.Carrier)/1000+0)
	}
	if first.OffsetModulus < d.Grid.Len() {
		offset += ", modulo " + r.doppler(float64(first.OffsetModulus))
	}
	if r.mistuning() != 0 {
		offset = "about " + r.frequency(r.Band.Centre()-r.centre()) + " by the band's centre; the lock sees " + offset
	} else {
		offset += "; the lock removes it"
	}
	clock := "unknown: it takes two periods in a row"
	if ratio, ok := l.ClockError(); ok {
		clock = fmt.Sprintf("%+.2f ppm at the receiver, or %.3f bin a period", math.Round(1e8*ratio)/100+0, math.Abs(ratio)*float64(d.Grid.Len()))
	}
	leakage := units.Decibels(r.Faults.Leakage)
	return []row{
		{name: "lock", cost: none, text: lock},
		{name: "leakage", cost: none, text: fmt.Sprintf("%.1f dB over the noise in the image, and %.1f dB in each bin", leakage, leakage-units.Decibels(float64(d.Grid.Len())))},
		{name: "carrier offset", text: offset},
		{"clock offset", r.Faults.Costs.Drift, clock, "give both radios one reference clock, or shorten the period"},
	}
}

func (r *Report) lossRow() row {
	l := cmp.Or(r.Link, &Link{})
	var list []string
	add := func(n int64, format string, more ...any) {
		if n > 0 {
			list = append(list, fmt.Sprintf(format, append([]any{n}, more...)...))
		}
	}
	add(r.Gaps.Known, "%d of known size, in all %d samples", r.Gaps.Lost)
	add(r.Gaps.Unknown, "%d marked, of unknown size")
	add(l.Unmarked, "%d that only the lock shows")
	add(l.NotFinite, "%d through NaN or Inf")
	switch {
	case r.Faults == nil && list == nil:
		return row{name: "losses", cost: none, text: "none is marked"}
	case r.Faults == nil:
		return row{name: "losses", cost: none, text: strings.Join(list, "; ")}
	case list == nil:
		return row{name: "losses", text: "none"}
	}
	// The cost is that to an integration. Any stream loses one period to its latency.
	possible := max(float64(l.Periods), math.Ceil(l.Held+float64(r.Gaps.Lost)/float64(r.Desc.Period()))-1)
	return row{
		"losses", units.Decibels(possible / float64(l.Periods)), fmt.Sprintf("%s; %d of %.0f periods are whole", strings.Join(list, "; "), l.Periods, possible),
		"lower the sample rate, or give the radio larger buffers",
	}
}

func (r *Report) faultRows() []row {
	f := r.Faults
	if f == nil {
		return nil
	}
	const lessLeakage = "separate the antennas or lower the power, or use --moving"
	const degrees = 180 / math.Pi
	phase := row{"phase noise", f.Costs.PhaseNoise, fmt.Sprintf("under %.2g°, the least that would show", f.PhaseLimit*degrees), lessLeakage}
	if f.PhaseNoise > 0 {
		phase.text = fmt.Sprintf("%.3g° RMS within a period", f.PhaseNoise*degrees)
	}
	image := row{"IQ imbalance", f.Costs.Image, fmt.Sprintf("none; an image %.0f dB under the signal would show", -units.Decibels(f.ImageLimit)), "calibrate the radio, or use --moving"}
	switch {
	case r.Desc.Real:
		image.text, image.cost = "none: the samples are real", none
	case math.IsNaN(f.Image):
		image.text, image.cost = "unknown: this waveform's image looks like static echoes", none
	case f.Image > 0:
		image.text = fmt.Sprintf("an image %.1f dB under the signal", -units.Decibels(f.Image))
	}
	bursts := row{"bursts", f.Costs.Bursts, "none", "move to a quieter frequency, or use --moving"}
	if f.BurstShare > 0 {
		bursts.text = fmt.Sprintf("%.2g %% of the time, %.1f dB over the noise", 100*f.BurstShare, units.Decibels(f.BurstPower))
	}
	distortion := row{"distortion", f.Costs.Distortion, "what repeats but is no near echo: compression, clipping, or far clutter", "lower the transmitter's gain, or use --moving, which also cancels clutter"}
	if r.Converter.Clipped > 0 {
		distortion.cost, distortion.text = none, "counted under clipping"
	} else if f.Periods < 2 {
		distortion.cost, distortion.text = none, "unknown: it takes two periods to tell it from noise"
	}
	return []row{phase, image, bursts, distortion}
}
