"""NAVPAC's preprocessing (Swift 1981): from decoded words to range differences in tracks."""
