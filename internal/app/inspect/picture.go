package inspect

import (
	"math"
	"path/filepath"
	"slices"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/plot"
)

// Figure returns the report's picture.
func (r *Report) Figure() plot.Figure {
	panels := []plot.Panel{r.spectrumChart(), r.valuesChart(), r.powerChart()}
	if r.Faults != nil {
		panels = append(panels, r.responseChart(), r.phaseChart(), r.driftChart())
	}
	return plot.Figure{Title: filepath.Base(r.Path), Panels: panels, Columns: 3, Width: 620, Height: 460}
}

// scale returns an axis label and what to multiply by, for a quantity in some power of the sample rate:
// 1 for a frequency in cycles a sample, and −1 for a time in samples. largest is the greatest that will be shown.
func (r *Report) scale(name string, power, largest float64) (label string, factor float64) {
	unit, plain, prefixes := "Hz", "cycles a sample", []string{"", "k", "M", "G"}
	if power < 0 {
		unit, plain, prefixes = "s", "samples", []string{"", "m", "µ", "n"}
	}
	if r.Desc.SampleRate == 0 {
		return name + " (" + plain + ")", 1
	}
	factor = math.Pow(r.Desc.SampleRate, power)
	step := max(0, min(power*math.Floor(math.Log10(largest*factor)/3), 3))
	return name + " (" + prefixes[int(step)] + unit + ")", factor / math.Pow(1000, power*step)
}

func (r *Report) spectrumChart() plot.Chart {
	label, factor := r.scale("Frequency", 1, 0.5)
	n, power := len(r.Band.spectrum), plot.Series{Name: "Received"}
	for i, p := range r.Band.spectrum {
		if i >= n/2 || !r.Desc.Real {
			power.Add(float64(i-n/2)/float64(n)*factor, units.Decibels(max(p, 1e-14*r.Converter.Power, 1e-30)))
		}
	}
	chart := plot.Chart{Title: "Spectrum", X: plot.Axis{Label: label}, Y: plot.Axis{Label: "Density × sample rate (dBFS)"}, Series: []plot.Series{power}}
	if oversample := r.Desc.Oversample(); oversample > 1 {
		half := 0.5 / oversample
		box := plot.Box("Expected band", (r.centre()-half)*factor, slices.Min(power.Y), (r.centre()+half)*factor, slices.Max(power.Y)+3)
		chart.Series = append(chart.Series, box)
	}
	return chart
}

func (r *Report) valuesChart() plot.Chart {
	var values plot.Series
	c := r.Converter
	for i, share := range c.histogram {
		values.Add(c.Peak*(2*float64(i)/float64(len(c.histogram)-1)-1), 100*share)
	}
	return plot.Chart{Title: "Values of I and Q", X: plot.Axis{Label: "Value (full scale is 1)"}, Y: plot.Axis{Label: "Share (%)", Log: c.Peak > 0}, Series: []plot.Series{values}}
}

func (r *Report) powerChart() plot.Chart {
	label, factor := r.scale("Time", -1, float64(r.Head))
	var power plot.Series
	for i, p := range r.Converter.envelope {
		power.Add((float64(i)+0.5)/float64(len(r.Converter.envelope))*float64(r.Head)*factor, units.Decibels(max(p, 1e-14*r.Converter.Power, 1e-30)))
	}
	// Three decibels either way keep a steady level from looking like a fault.
	y := plot.Axis{Label: "Power (dBFS)", Min: slices.Min(power.Y) - 3, Max: slices.Max(power.Y) + 3}
	return plot.Chart{Title: "Level", X: plot.Axis{Label: label}, Y: y, Series: []plot.Series{power}}
}

func (r *Report) responseChart() plot.Chart {
	response := plot.Series{Marker: plot.Dot, Line: plot.Solid}
	for i, p := range r.Faults.response {
		response.Add(float64(r.Faults.delays.Min+i)-r.Link.kept[0].Delay, units.Decibels(max(p, 1)))
	}
	return plot.Chart{Title: "Leakage and near echoes", X: plot.Axis{Label: "Delay (bins)"}, Y: plot.Axis{Label: "Over the noise (dB)"}, Series: []plot.Series{response}}
}

func (r *Report) phaseChart() plot.Chart {
	f, bandwidth := r.Faults, r.Desc.Bandwidth
	x, y := plot.Axis{Label: "From the carrier (Hz)", Log: true}, plot.Axis{Label: "dBc/Hz"}
	if bandwidth == 0 {
		bandwidth, x.Label, y.Label = 1, "From the carrier (bandwidths)", "dBc in the bandwidth"
	}
	// Each point is the mean of a tenth of an octave or so.
	n, measured := len(f.phaseSpectrum), plot.Series{Name: "Measured"}
	for low := 1; low < n/2; {
		high := min(low+1+low/16, n/2)
		var mean float64
		for _, p := range f.phaseSpectrum[n/2+low : n/2+high] {
			mean += p / float64(high-low)
		}
		measured.Add(float64(low+high-1)/2/float64(n)*bandwidth, units.Decibels(max(mean, 1e-30)/bandwidth))
		low = high
	}
	level := units.Decibels(float64(r.Desc.Grid.Len()) / (2 * f.Leakage * bandwidth))
	noise := plot.Series{Name: "Receiver's noise alone", Line: plot.Dashed, X: []float64{bandwidth / float64(n), bandwidth / 2}, Y: []float64{level, level}}
	y.Min, y.Max = min(level, slices.Min(measured.Y))-5, max(level, slices.Max(measured.Y))+10
	return plot.Chart{Title: "Phase noise", X: x, Y: y, Series: []plot.Series{measured, noise}}
}

func (r *Report) driftChart() plot.Chart {
	oversample := r.Desc.Oversample()
	label, factor := r.scale("Time", -1, float64(r.Samples))
	drift := plot.Series{Marker: plot.Dot}
	for _, m := range r.Link.trace {
		drift.Add(m.offset*oversample*factor, m.drift)
	}
	y := plot.Axis{Label: "Drift (bins)", Min: slices.Min(drift.Y) - 0.1, Max: slices.Max(drift.Y) + 0.1}
	return plot.Chart{Title: "Timing of each whole period", X: plot.Axis{Label: label}, Y: y, Series: []plot.Series{drift}}
}
