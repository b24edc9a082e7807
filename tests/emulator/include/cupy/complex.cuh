// Takes the place of CuPy's header, which only NVRTC can compile. We use no complex numbers.
#pragma once
template <class T> struct complex {
  T real() const;
  T imag() const;
};
