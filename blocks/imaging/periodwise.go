package imaging

import "github.com/zakradar/zakradar/runtime/block"

// periodFunc maps one period to another. They do not overlap.
type periodFunc func(dst, src []complex64)

// mapPeriods sends every period of in through a function, on all cores. newFunc
// is called once for each core. The guards between bursts pass unchanged.
func mapPeriods(in block.In[complex64], out block.Out[complex64], newFunc func() periodFunc) {
	period := in.Desc().Period()
	stride := period + in.Desc().Guard
	workers := block.NewParallel(out, func() func(dst, src []complex64) {
		f := newFunc()
		return func(dst, src []complex64) {
			for i := 0; i < len(src); i += stride {
				f(dst[i:i+period], src[i:i+period])
				copy(dst[i+period:i+stride], src[i+period:])
			}
		}
	})
	defer workers.Close()
	batch := block.BatchLen(stride)
	for c := range in.Periods(stride) {
		for i := 0; i < len(c.Items); i += batch {
			src := c.Slice(i, min(i+batch, len(c.Items)))
			dst := out.New(len(src.Items))
			dst.Offset, dst.Tags = src.Offset, src.Tags
			workers.Send(dst, src.Items)
		}
	}
}

// withoutWaveform returns d for a stream that no longer carries a waveform with a name.
func withoutWaveform(d block.Description) block.Description {
	d.Waveform, d.Library = nil, nil
	return d
}

// plans returns a function that hands out first, and then its clones.
func plans[P interface{ Clone() P }](first P) func() P {
	taken := false
	return func() P {
		if taken {
			return first.Clone()
		}
		taken = true
		return first
	}
}
