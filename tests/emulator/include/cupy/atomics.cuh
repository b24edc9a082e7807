// Takes the place of CuPy's header, which only NVRTC can compile. We use nothing of it.
