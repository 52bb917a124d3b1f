import Link from 'next/link';

export default function Home() {
  return <><h1>Home</h1><Link href="/secret" prefetch={false}>Onward</Link></>;
}
