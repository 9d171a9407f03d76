"""What a loop does: margins, poles, responses and regions."""
