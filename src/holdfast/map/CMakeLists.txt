holdfast_room(map holdfast_features)
