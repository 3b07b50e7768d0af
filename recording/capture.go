package recording

// Capture describes a run of samples that were taken without a break. Nothing
// carries over from one capture to the next.
type Capture struct {
	// Start is the index of its first sample in the recording.
	Start int64
	// Lost is the number of samples lost just before it, or UnknownLoss.
	Lost int64
	// Frequency is the centre frequency in Hz, or zero if unknown.
	Frequency float64
	// Time is when its first sample was taken, if that is known.
	Time *Time
	// Origin is where zero range and velocity lie, in bins, as complex(delay, doppler).
	Origin complex128
	// Waveform is set if the transmitter changes here to that waveform of its library.
	Waveform *int
}

// UnknownLoss marks a break of unknown length.
const UnknownLoss int64 = -1

// maxIndex is the limit on sample indices and byte counts. It keeps their sums from overflowing.
const maxIndex = 1 << 61

// Time is seconds by the radio's clock, which usually counts from 1970. It
// has two parts because one float64 cannot resolve a sample at such times.
type Time struct {
	Sec  int64   `json:"sec"`
	Frac float64 `json:"frac"` // in [0, 1)
}

// segment is a capture with the bytes that precede its samples in the data file.
type segment struct {
	Capture
	header int64
}
