"""The options of the commands that run many jobs."""

import argparse

from catcheck.campaign.runner import Campaign


def add_campaign(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="processes to use (default: every core)")


def campaign_from(arguments: argparse.Namespace) -> Campaign:
    return Campaign(arguments.workers)
