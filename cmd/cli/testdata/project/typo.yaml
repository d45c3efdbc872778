extends: study.yaml
experiments: [{name: rates, sigma: 2}]
