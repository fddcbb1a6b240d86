# One load run over four pods. docs/load.md says how to fill it in and start it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: mcdata-load-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 1Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: mcdata-load
spec:
  completionMode: Indexed
  # Keep both equal to SHARDS.
  completions: 4
  parallelism: 4
  # A second attempt would miss the common start, and one shard's verdict must not stop the others.
  backoffLimitPerIndex: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: mcdata-load
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: mcdata-load
      containers:
        - name: load
          image: registry.example/mcdata-lab:0.1.0
          command:
            - sh
            - -c
            # Kubernetes counts from 0, and --shard from 1.
            - |
              shard=`expr "$JOB_COMPLETION_INDEX" + 1`
              exec mcdata-lab load /config/mix.yaml --testbed /config/testbed.yaml \
                --shard "$shard/$SHARDS" --start-at "$START_AT" --out "/results/shard-$shard"
          env:
            - {name: SHARDS, value: "4"}
            - name: START_AT
              valueFrom:
                configMapKeyRef: {name: mcdata-load, key: start-at}
          # No CPU limit: throttling would make the generator late, and the run inconclusive.
          resources:
            requests: {cpu: "2", memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /config, readOnly: true}
            - {name: results, mountPath: /results}
      volumes:
        - name: config
          configMap: {name: mcdata-load}
        - name: results
          persistentVolumeClaim: {claimName: mcdata-load-results}
