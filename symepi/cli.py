import sys, json
def main():
    from .model.loading import load_system
    from .analysis.budgeted import derive_within
    from .documents.analysis_json import analysis_json
    a=sys.argv[1:]
    s=load_system(a[1],dict(x[6:].split('=') for x in a if x.startswith('--set=')))
    print(json.dumps(analysis_json(derive_within(s)),indent=1))
