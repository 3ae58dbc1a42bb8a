"""What happens to one number or one expression in an arithmetic, digit by digit."""
