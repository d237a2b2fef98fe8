SELECT file, fingerprint FROM files WHERE list_contains($inputs, input);
