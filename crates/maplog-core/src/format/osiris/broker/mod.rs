//! What a broker makes of its streams: their folders, their names and their consumers.
